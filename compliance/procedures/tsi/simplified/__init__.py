from compliance.procedures.tsi.simplified.rule import PROCEDURE

__all__ = ["PROCEDURE"]
