from compliance.procedures.tsi.starting.rule import PROCEDURE

__all__ = ["PROCEDURE"]
