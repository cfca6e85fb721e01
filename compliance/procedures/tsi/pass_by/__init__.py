from compliance.procedures.tsi.pass_by.rule import PROCEDURE

__all__ = ["PROCEDURE"]
