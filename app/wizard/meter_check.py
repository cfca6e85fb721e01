"""Check this meter: the inspector compares Trackside with the meter's display, on three sounds."""

from __future__ import annotations

import platform
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtWidgets import QWidget

from acquisition.live.feed import Request
from app.panels.pdf_bar import PdfBar
from app.session.session import Session
from compliance.acoustics.history import History, Source
from compliance.errors import BadInput
from compliance.parsing import keyboard
from compliance.record.meter_check import PARTS, WATCHED, MeterCheck, Part, compare
from compliance.reports import saving
from widgets.controls import Button, Choice, Dropdown, Label, Message, column, panel, reveal, row
from widgets.inputs import line_edit

_INSTRUCTIONS: dict[Part, str] = {
    "calibrator": "Have the meter show {setting}. Put the calibrator on, turn it on, and wait five seconds. "
    "Type the level on the meter's display.",
    "background": "Take the calibrator off, and keep quiet for five seconds after the level has settled. "
    "Type the level on the display.",
    "clap": "Reset the meter's maximum and tap Listen. Clap once, an arm's length from the microphone. "
    "Type the maximum on the display.",
}
_WHEN = "Check before measuring: the tone and the clap are recorded like any other sound."
_ROLES = {"agrees": "good", "differs": "warn", "unfinished": "hint"}


def _pdf(check: MeterCheck, paper: str) -> bytes:
    from compliance.reports.sheets.meter_check import check_bytes

    return check_bytes(check, paper)


class MeterCheckPanel(QWidget):
    """For the instrument in hand. Each comparison is kept as soon as it is made."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._live, self._kept = session, session.live, session.live.checks
        self._check: MeterCheck | None = None
        self._instrument = session.instrument
        self._listening_since: float | None = None
        # The traffic log as it stood at each comparison, since it holds only the last few minutes.
        self._traffic: dict[str, str] = {}
        self._offered: list[MeterCheck] = []
        self.last, self.message, self._instruction = Message(), Message(), Label()
        self._begin = Button("Check this meter", self._start)
        self._past = Button("Show its checks", self._show_past)
        self._parts = Choice(
            "Sound", {part: f"{n}. {name}" for n, (part, name) in enumerate(PARTS.items(), 1)}
        )
        self._parts.chosen.connect(self._go_to)
        self._display = line_edit("On the meter's display", numeric=True, placeholder="Display, dB")
        self._display.returnPressed.connect(self._compare)
        self._listen = Button("Listen", self._start_listening)
        self.outcomes = {part: Message() for part in PARTS}
        entry = row(self._listen, (self._display, 1), Button("Compare", self._compare, "primary"))
        self._routine = panel(column(self._parts, self._instruction, entry, self.message, margin=8), "card")
        self._which = Dropdown("Check")
        self._which.chosen.connect(lambda _: self.refresh())
        self.bar = PdfBar(self._sheet, session.preferences.paper)
        saves = row((self._which, 1), Button("Save with traffic log", self._save_for_support))
        self._results = panel(column(*self.outcomes.values(), saves, self.bar))
        self._showing = False
        self.setLayout(column(self.last, row(self._begin, self._past, None), self._routine, self._results))

    @property
    def _source(self) -> Source | None:
        return self._live.state.source

    def _start(self) -> None:
        session, state, chosen = self._session, self._live.state, self._live.chosen_source
        if (source := state.source) is None:
            return
        self._check = MeterCheck(
            time=session.moment(),
            label=source.label,
            serial=source.serial or session.own.meter.serial or "",
            firmware=state.identity.firmware if state.identity else "",
            port=chosen.port if chosen else "",
            setting=str(Request(source.weighting, source.response or self._live.request.response)),
            true_maximum=source.true_maximum,
            inspector=session.who,
            version=f"{version('trackside')} on {platform.system()} {platform.release()}",
            simulated=source.simulated,
        )
        self._traffic, self._instrument, self._showing = {}, session.instrument, False
        self._go_to("calibrator")
        self.message.say(_WHEN, "hint")

    def _show_past(self) -> None:
        self._showing = True
        self.refresh()

    def _go_to(self, part: Part) -> None:
        self._parts.select(part)
        self._listening_since = None
        self._display.clear()
        self.message.say()
        self.refresh()
        (self._listen if part == "clap" else self._display).setFocus()
        reveal(self._routine)

    def _start_listening(self) -> None:
        self._listening_since = self._live.clock.now()
        self.message.say("Listening. Clap now.", "strong")
        self._display.setFocus()

    def _rows(self, part: Part) -> History:
        now = self._live.clock.now()
        since = self._listening_since if part == "clap" else now - WATCHED
        if since is None:
            raise BadInput("Tap Listen first, and then clap.")
        histories = [growing.snapshot() for growing in list(self._live.link.growing)]
        if self._live.state.status != "live" or not histories:
            raise BadInput("The meter is not sending levels. Wait until it is connected again.")
        # Keeping a result that differs starts a new history, so the time may lie in two.
        label, source = histories[-1].source.label, histories[-1].source
        parts = (history.window(since, now + 1) for history in histories if history.source.label == label)
        found = [replace(rows, source=source) for rows in parts if len(rows)]
        return History.join(found) if found else histories[-1][:0]

    def _compare(self) -> None:
        part: Part = self._parts.value
        if self._check is None:
            return
        try:
            if not self._display.text().strip():
                raise BadInput("Type what the meter's display shows.")
            comparison = compare(self._check, part, keyboard.level(self._display.text()), self._rows(part))
        except (BadInput, ValueError) as error:
            self.message.say(str(error))
            return
        self._check = check = self._check.including(comparison)
        self._traffic[PARTS[part]] = self._live.traffic.text()
        self._kept.keep(check)
        self._showing = True
        if check.verdict == "agrees":
            self._check = None
            self.refresh()
        else:
            # A part that differs stays up, so that a slip can be put right.
            self._go_to(next(p for p in PARTS if not check.of(p)) if self._moves_on(check, part) else part)

    def _moves_on(self, check: MeterCheck, part: Part) -> bool:
        done = check.of(part)
        return done is not None and done.agrees and len(check.comparisons) < len(PARTS)

    @property
    def _chosen(self) -> MeterCheck:
        return self._offered[self._which.value or 0]

    def _name(self) -> str:
        return f"Meter check {self._chosen.label} {self._chosen.time:%Y-%m-%d %H%M}"

    def _sheet(self) -> tuple[str, Callable[[], bytes]]:
        return self._name(), partial(_pdf, self._chosen, self.bar.paper.value)

    def _save_for_support(self) -> None:
        check, (name, make), folder = self._chosen, self._sheet(), self._session.documents
        logs = dict(self._traffic) if check is self._offered[0] else {}
        if not self._live.traffic.empty:
            logs["When saved"] = self._live.traffic.text()

        def write(_: object) -> Path:
            path = saving.unused_path(folder, name, ".zip")
            with (
                saving.replacing(path) as draft,
                zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive,
            ):
                archive.writestr("Meter check.pdf", make())
                archive.writestr("Meter check.json", check.model_dump_json(indent=2))
                for moment, text in logs.items():
                    archive.writestr(f"Traffic, {moment.lower()}.txt", text)
            return path

        lacking = "" if logs else " It has no traffic log, since no meter has been connected."
        self.bar.jobs.run(
            "Saving", write, lambda path: self.bar.jobs.say(f"Saved as {path}{lacking}", "good")
        )

    def refresh(self) -> None:
        session, source = self._session, self._source
        same_meter = self._check is None or (source is not None and source.label == self._check.label)
        if self._instrument != session.instrument or not same_meter:
            self._check, self._traffic, self._instrument, self._showing = None, {}, session.instrument, False
        checks = self._kept.of(source, session.own.meter.serial)
        if checks != self._offered:
            self._offered = checks
            self._which.offer({n: f"{c.time:%Y-%m-%d %H:%M}, {c.verdict}" for n, c in enumerate(checks)})
            self._which.select(0 if checks else None)
        live = self._live.state.status == "live"
        self.setVisible(session.simulation is None and (source is not None or bool(checks)))
        standing = (self._kept.unresolved(source) if source else None) or next(iter(checks), None)
        if standing is None:
            self.last.say("This meter has not been checked against its display.", "hint")
        else:
            self.last.say(standing.summary, _ROLES[standing.verdict] if source else "hint")
        self._begin.setText("Start the check again" if self._check else "Check this meter")
        self._begin.setVisible(live)
        self._past.setVisible(bool(checks) and not self._showing and not self._check)
        self._routine.setVisible(self._check is not None)
        if self._check is not None:
            self._instruction.setText(_INSTRUCTIONS[self._parts.value].format(setting=self._check.setting))
            self._listen.setVisible(self._parts.value == "clap")
        self._results.setVisible(self._showing and bool(checks))
        if self._showing and checks:
            self._show_outcomes(self._chosen)

    def _show_outcomes(self, check: MeterCheck) -> None:
        for part, line in self.outcomes.items():
            if (done := check.of(part)) is None:
                line.say()
            else:
                said = f"{PARTS[part]}: display {done.display:.1f} dB, Trackside {done.figure}."
                cause = "" if done.agrees else f" {done.outcome}. {check.likely_cause(part)}"
                line.say(said + cause, "good" if done.agrees else "warn")
