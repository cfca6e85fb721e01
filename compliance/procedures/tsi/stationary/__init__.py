from compliance.procedures.tsi.stationary.rule import PROCEDURE

__all__ = ["PROCEDURE"]
