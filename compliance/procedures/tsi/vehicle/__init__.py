from compliance.procedures.tsi.vehicle.rule import PROCEDURE

__all__ = ["PROCEDURE"]
