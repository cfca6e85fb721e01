"""Certifying a locomotive model by its cabs: 49 CFR 229.121(a)."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.cab_fleet.rule import Fleet, evaluate
from compliance.procedures.fra.cab_fleet.sheets import certificate
from compliance.procedures.fra.cab_fleet.steps import STEPS

PROCEDURE = Procedure(
    id="fra.cab-fleet",
    subject=Fleet,
    setting=None,
    steps=STEPS,
    evaluate=evaluate,
    sheets=(certificate, "evaluation"),
)
