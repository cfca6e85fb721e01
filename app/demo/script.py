"""A demo's example answers, from `resources/demo`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import resources
from app.session import carry_over
from compliance import inspection_file, procedures
from compliance.guide.steps import Action, EntryAction, Gather, Measuring, Step, TableImport
from compliance.judging.evaluation import Evaluation
from compliance.parsing.small_tables import Cells
from compliance.record.inspection import AnyInspection

# How far the demo's exclusion reaches on each side of the loudest moment, in seconds.
EXCLUDED = 90.0


def loudest(evaluation: Evaluation, entry: Any) -> float | None:
    """The moment of an entry's highest level, if it was recorded."""
    reading = evaluation.readings.get(entry.id)
    rows = reading and reading.recorded
    column = rows.first_of("maximum", "leq", "level") if rows else None
    return rows.highest(column)[1] if rows and column else None


class DemoScript:
    def __init__(self, procedure: str) -> None:
        self.procedure = procedure
        self._own = resources.table("demo", procedure) if procedure in resources.names("demo") else {}
        # When each step's scene began, for times that are written as "@step+seconds".
        self.began: dict[str, datetime] = {}

    def _dated(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: self._dated(inner) for name, inner in value.items()}
        if isinstance(value, list):
            return [self._dated(inner) for inner in value]
        if isinstance(value, str) and (match := re.fullmatch(r"@([\w-]+)\+([\d.]+)", value)):
            began = self.began.get(match[1]) or datetime.now().astimezone()
            return (began + timedelta(seconds=float(match[2]))).isoformat()
        if isinstance(value, str) and (match := re.fullmatch(r"the next (\d+) h", value)):
            now = datetime.now()
            return f"{now:%H:%M} to {now + timedelta(hours=int(match[1])):%H:%M}"
        return date.today() if value == "today" else value

    def _merged(self, name: str) -> dict[str, Any]:
        common = resources.table("demo", "common")
        laboratory = common["laboratory"] if procedures.catalog()[self.procedure].laboratory else {}
        return {**common[name], **laboratory.get(name, {}), **self._own.get(name, {})}

    def _for(self, step: Step, name: str, default: Any) -> Any:
        return self._own.get(name, {}).get(step.id, default)

    def inspection(self) -> AnyInspection:
        checked = date.today() - timedelta(days=90)
        dates = {"meter.lab_calibration": checked, "calibrator.lab_calibration": checked}
        return carry_over.starting_point(
            self.procedure, {}, {"simulated": True, **dates, **self._dated(self._merged("answers"))}
        )

    @property
    def weather(self) -> dict[str, Any]:
        return self._merged("weather")

    @property
    def longest_row(self) -> float:
        """How seldom the meter may be polled while the clock hurries, in seconds."""
        return float(self._own.get("longest_row", 1.0))

    def readings(self, step: Measuring) -> list[dict[str, Any]]:
        """The answers for each reading that the demo takes."""
        return list(self._for(step, "readings", [{}]))

    def answers(self, step: Measuring, taken: int) -> dict[str, Any]:
        readings = self.readings(step) or [{}]
        return readings[min(taken, len(readings) - 1)]

    def seconds(self, step: Measuring) -> float:
        return float(self._for(step, "seconds", getattr(step, "seconds", None) or 30))

    def scene(self, step: Measuring, taken: int) -> str:
        scenes = self._for(step, "scenes", [step.scene])
        return str(scenes[min(taken, len(scenes) - 1)])

    def tables(self, step: Step) -> list[tuple[TableImport, Path]]:
        files = self._for(step, "tables", {})
        return [
            (action, resources.ROOT / "demo" / files[action.label])
            for action in step.actions
            if isinstance(action, TableImport) and action.label in files
        ]

    def cells(self, path: Path) -> Cells:
        from acquisition.files.containers.cells import read_cells

        return self._dated(read_cells(path))  # type: ignore[no-any-return]

    def has_later(self, step: Step) -> bool:
        return any(self._for(step, name, None) for name in ("later", "gathered"))

    def later(self, step: Step) -> dict[str, Any]:
        """Answers that are entered when the step is reached."""
        values = dict(self._dated(self._for(step, "later", {})))
        if isinstance(step, Gather) and (files := self._for(step, "gathered", [])):
            tests = [inspection_file.read(resources.ROOT / "demo" / name) for name in files]
            values |= step.take(self.inspection(), [(test, procedures.evaluate(test)) for test in tests])
        return values

    def entry_actions(self, step: Measuring) -> list[EntryAction]:
        by_label = {action.label: action for action in step.entry_actions}
        return [by_label[label] for label in self._for(step, "entry_actions", [])]

    def tap(self, step: Measuring) -> float | None:
        """Where the plot is tapped for the entry actions, in seconds after the entry's loudest moment."""
        return self._for(step, "taps", None)  # type: ignore[no-any-return]

    def exclusion(self, step: Measuring) -> str | None:
        """The reason to exclude the first entry's loudest sound, if the scene holds such a one."""
        return self._for(step, "exclusions", None)  # type: ignore[no-any-return]

    def actions(self, step: Step) -> list[Action]:
        by_label = {action.label: action for action in step.actions if isinstance(action, Action)}
        return [by_label[label] for label in self._for(step, "actions", [])]
