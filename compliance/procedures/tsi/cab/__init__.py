from compliance.procedures.tsi.cab.rule import PROCEDURE

__all__ = ["PROCEDURE"]
