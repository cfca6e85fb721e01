"""A demo without a window: the declared steps, the real driver and the real store."""

from __future__ import annotations

import threading
from contextlib import ExitStack
from typing import Any

from acquisition import meters
from acquisition.live.growing_history import GrowingHistory
from acquisition.live.recorder import Recorder
from app.demo.script import EXCLUDED, loudest
from app.demo.simulation import LONGEST_WAIT, Simulation
from app.session import entries as measuring
from app.session import letterhead
from app.store import Store
from app.store.records import proposing
from compliance import procedures
from compliance.acoustics.detection import steady_tone
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.guide.steps import Calibration, EventWatch, Measuring, Signing, Step, Values, Weather
from compliance.judging import proposals
from compliance.judging.checks.site import NOT_ATTESTED
from compliance.record import editing
from compliance.record.inspection import AnyInspection

_HOUR = 3600.0


class DemoWalk:
    def __init__(self, store: Store, procedure: str) -> None:
        self._store, self._procedure = store, procedures.find(procedure)
        self._cleanup = ExitStack()
        self._simulation = Simulation(procedure)
        self._cleanup.callback(self._simulation.close)
        self._script, self._clock = self._simulation.script, self._simulation.clock
        self._clock.speed, self._clock.until = 1e6, self._clock.now()
        self._inspection = letterhead.stamped(store, self._script.inspection())
        self.id = store.create(self._inspection)
        self._request = measuring.request_of(self._procedure)
        self._search = proposing.SoundSearch(self._procedure)
        self._growing: GrowingHistory | None = None
        self._rendered: list[History] = []
        self._recorded_to, self._arrived = 0.0, threading.Condition()

    def _take(self, rows: History) -> None:
        if self._growing is None:
            self._writer = self._store.level_writer(self.id, rows.source)
            self._growing = GrowingHistory(self._writer.history_id, rows.source)
        self._writer.append(rows)
        self._growing.append(rows)
        with self._arrived:
            self._recorded_to = rows.span[1]
            self._arrived.notify()

    def _wait(self, seconds: float) -> None:
        if seconds > LONGEST_WAIT:
            self._rendered.append(
                self._store.add_history(self.id, self._simulation.jump(seconds, self._request))
            )
            seconds = 3
        until = self._clock.until = self._clock.now() + max(1, round(seconds))
        with self._arrived:
            if not self._arrived.wait_for(lambda: self._recorded_to >= until - 0.01, timeout=240):
                raise BadInput("The emulated meter stopped answering.")
        self._propose(self._writer.history_id)

    def _propose(self, growing: str | None) -> None:
        found = self._search.proposals(self._current(), [growing] if growing else [])
        if found is not self._inspection.proposals:
            self._store.propose(self.id, found)
            self._inspection = self._inspection.model_copy(update={"proposals": found})

    def _current(self) -> AnyInspection:
        live = [self._growing.snapshot()] if self._growing else []
        now = self._inspection.local(self._clock.now())
        return self._inspection.model_copy(update={"histories": (*self._rendered, *live), "now": now})

    def _change(self, values: Values) -> None:
        changed = editing.numbered(editing.changed(self._inspection, values))
        # A revision is timed by the demo's clock, which runs ahead.
        timed = changed.model_copy(update={"now": changed.local(self._clock.now())})
        self._inspection = self._store.save(self.id, timed, why="Demo").model_copy(update={"now": None})

    def _put(self, *entries: Values) -> None:
        self._change({"log": editing.with_entries(self._inspection, self._procedure.entry, entries)[0].log})

    def _calibrate(self) -> None:
        stage = self._simulation.stage
        scene, began = stage.scene, stage.began
        self._wait(5)
        self._simulation.play("calibrator")
        self._wait(measuring.TONE_SECONDS + 8)
        self._put(measuring.calibration(self._inspection, steady_tone(self._current().histories[-1])))
        stage.scene, stage.began = scene, began
        self._wait(15)

    def _asked(self, step: Measuring, taken: int) -> dict[str, Any]:
        now = self._current()
        preset = step.preset(now, self._procedure.evaluate(now)) if step.preset else {}
        return {**preset, **self._script.answers(step, taken)}

    def _read(self, step: Measuring) -> None:
        for taken in range(len(self._script.readings(step))):
            self._simulation.play(self._script.scene(step, taken))
            asked = self._asked(step, taken)
            self._wait(max(10, getattr(step, "settle", 0)))
            start, seconds = self._clock.now(), self._script.seconds(step)
            self._wait(seconds)
            self._put(
                {"kind": step.kind, **asked, **measuring.window(self._inspection, (start, start + seconds))}
            )

    def _watch(self, step: EventWatch) -> None:
        began, taken, playing = self._clock.now(), 0, ""
        timed, calibrated = step.loudest_period is not None, False
        if timed:
            self._change({"subject.watch_start": self._inspection.local(began)})
        while self._clock.now() < began + _HOUR and (timed or taken < len(self._script.readings(step))):
            if playing != (playing := self._script.scene(step, taken)):
                self._simulation.play(playing)
            due = self._simulation.end_of_next_sound(step.onset) or began + _HOUR
            self._wait(min(due, began + _HOUR) - self._clock.now())
            for sound in proposals.unanswered(self._current()):
                if sound.peak.timestamp() > began:
                    self._put(
                        *measuring.sound_entries(self._current(), step, sound, self._asked(step, taken))
                    )
                    taken += 1
            if timed and not calibrated and self._clock.now() > began + _HOUR / 2:
                self._calibrate()
                calibrated = True
        if timed:
            self._change({"subject.watch_end": self._inspection.local(self._clock.now())})

    def _loudest(self, entry: Any) -> float:
        return loudest(self._procedure.evaluate(self._current()), entry) or entry.span[0]

    def _work_on_entries(self, step: Measuring) -> None:
        after = self._script.tap(step)
        for action in self._script.entry_actions(step):
            for entry in measuring.own_entries(self._inspection, step):
                tapped = None if after is None else self._loudest(entry) + after
                self._put(*measuring.acted_on(self._current(), action, entry, tapped))
        if reason := self._script.exclusion(step):
            moment = self._loudest(measuring.own_entries(self._inspection, step)[0])
            span = measuring.window(self._inspection, (moment - EXCLUDED, moment + EXCLUDED))
            self._put({"kind": "exclusion", **span, "comment": reason})

    def _do(self, step: Step) -> None:
        items = [item for key in step.checklists for item in checklists()[key].items]
        self._change({"checklist": list(dict.fromkeys([*self._inspection.checklist, *items]))})
        self._change(self._script.later(step))
        self._script.began[step.id] = self._inspection.local(self._clock.now())
        for table, path in self._script.tables(step):
            self._change(table.values(self._current(), path.name, self._script.cells(path)))
        if isinstance(step, Calibration):
            self._simulation.play("quiet")
            self._calibrate()
        elif isinstance(step, Weather):
            seen = {"time": self._inspection.local(self._clock.now()), **self._script.weather}
            self._change({"weather": [*self._inspection.weather, seen]})
        elif isinstance(step, Signing):
            if NOT_ATTESTED in self._procedure.evaluate(self._current()).codes:
                self._change({"attestation": {"met": True}})
        elif isinstance(step, EventWatch):
            self._watch(step)
        elif isinstance(step, Measuring):
            self._read(step)
        if isinstance(step, Measuring):
            self._work_on_entries(step)
        for action in self._script.actions(step):
            self._change(action.values(self._current()))

    def _close_writer(self) -> None:
        if self._growing is not None:
            self._writer.close()

    def run(self) -> AnyInspection:
        """The finished inspection, as the store holds it."""
        with self._cleanup:
            if self._procedure.setting is not None:
                name, port = self._simulation.meter, self._simulation.port.name
                recorder = Recorder(
                    lambda: meters.connect(name, port, self._clock), self._request, self._clock, self._take
                )
                self._cleanup.callback(self._close_writer)
                self._cleanup.callback(recorder.stop)
                recorder.start()
                self._wait(5)
            for step in self._procedure.steps:
                if step.applies is None or step.applies(self._current()):
                    self._do(step)
        self._propose(None)
        inspection = self._store.load(self.id)
        self._store.set_verdict(self.id, self._procedure.evaluate(inspection).verdict)
        return inspection
