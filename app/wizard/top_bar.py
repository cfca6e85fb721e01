"""Across the top, always: the live level, the setting, link and battery, and the time since calibration."""

from __future__ import annotations

import re
import time
from collections.abc import Callable

import numpy as np
import psutil
from PySide6.QtWidgets import QFrame

from app.session import typed
from app.session.clip_keeping import ClipKeeping
from app.session.session import Session
from app.wizard.instrument_bar import InstrumentBar
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Flag
from compliance.guide.steps import Calibration
from compliance.judging.checks.calibration import calibrations
from widgets.controls import Button, column, row, set_role
from widgets.elided_label import ElidedLabel
from widgets.readout import Readout

_LINK = {
    "off": ("○ No meter linked", ""),
    "connecting": ("… Connecting", "warn"),
    "live": ("● Recording", "good"),
    "failed": ("✗ Meter not found", "warn"),
    "lost": ("✗ Link lost", "bad"),
}
# A unit's number with its reporting mark, and not a model such as SD70.
_NUMBER = re.compile(r"\b(?:[A-Z]{2,4} ?(?=\d{3}))?\d+\b")
_LOW_BATTERY = 15
_BATTERY_EVERY = 30.0


def _calibrated(seconds_ago: float) -> str:
    if seconds_ago == float("inf"):
        return "Not calibrated"
    size, unit = (
        (60, "min") if seconds_ago < 7200 else (3600, "h") if seconds_ago < 2 * 86400 else (86400, "days")
    )
    return f"Calibrated {seconds_ago // size:.0f} {unit} ago"


class TopBar(QFrame):
    def __init__(self, session: Session, home: Callable[[], None], next_theme: Callable[[], None]) -> None:
        super().__init__()
        set_role(self, "side")
        self._session, self._clips = session, ClipKeeping.of(session)
        self.readout, self.large = (
            Readout("Live level; press for the full screen", "shade"),
            Readout("Live level; press to go back"),
        )
        self.readout.setFixedSize(156, 56)
        self.title, self._place = ElidedLabel("heading"), ElidedLabel("hint")
        self._setting, self._link, self._battery, self._calibrated = (
            ElidedLabel("strong"),
            ElidedLabel(),
            ElidedLabel("hint"),
            ElidedLabel("hint"),
        )
        colours = Button("◐", next_theme, "key")
        colours.setAccessibleName("Next colors: day, sunlight, night")
        self.instruments = InstrumentBar(session)
        self.first_line = first_line = row(
            Button("Home", home),
            (column(self.title, self._place, spacing=0), 8),
            self.readout,
            (column(self._setting, self._calibrated, spacing=0), 5),
            (column(self._link, self._battery, spacing=0), 5),
            colours,
            spacing=12,
        )
        self.setLayout(column(first_line, self.instruments, spacing=4, margin=4))
        self._laptop: tuple[float, int | None] = (-_BATTERY_EVERY, None)
        self._caption = ""
        session.live.rows_arrived.connect(self._show_level)
        session.live.state_changed.connect(self.refresh)

    def _show_level(self) -> None:
        rows = self._session.live.latest
        column_name = rows.first_of("level", "leq", "maximum") if rows is not None else None
        figure, overload = "–", False
        # A level that is no longer being measured must not stay on the screen.
        if rows is not None and column_name and self._session.live.state.status == "live":
            level, overload = float(getattr(rows, column_name)[-1]), rows.flagged(Flag.OVERLOAD)
            figure = "OVER" if overload else "–" if np.isnan(level) else f"{rounded(round(level, 4)):.1f}"
        self.readout.show_level(figure, alarm=overload)
        caption = self._caption + "   ·   Sound clips on" * (self._clips.recorder is not None)
        self.large.show_level(figure, caption, alarm=overload)

    def _laptop_charge(self) -> int | None:
        """Per cent, while it runs on its battery."""
        if time.monotonic() - self._laptop[0] > _BATTERY_EVERY:
            try:
                battery = psutil.sensors_battery()
            except OSError:
                battery = None
            self._laptop = (
                time.monotonic(),
                round(battery.percent) if battery and not battery.power_plugged else None,
            )
        return self._laptop[1]

    def alarms(self) -> dict[str, str]:
        session, found = self._session, {}
        inspection, charge = session.inspection, self._laptop_charge()
        for id, link in session.live.links.items():
            state, of = link.state, f" {id}" if id else ""
            whose = f"{inspection.instrument_name(id)}: " if inspection.instruments else ""
            if state.status == "lost":
                found[f"link{of}"] = f"{whose}{state.message} Reconnecting by itself; the gap is recorded."
            if state.status == "live" and state.battery == "low":
                found[f"meter battery{of}"] = f"{whose}The meter's battery is low."
        if self._clips.trouble:
            found["clips"] = self._clips.trouble
        if charge is not None and charge <= _LOW_BATTERY:
            found["laptop battery"] = f"The laptop's battery is at {charge} %."
        for finding in session.evaluation.findings:
            # Not for an inspection that is opened again days later.
            if finding.code == "calibration-due" and self._since_calibration() < 5 * 3600:
                found["calibration"] = finding.message
        return found

    def _since_calibration(self) -> float:
        done = calibrations(self._session.own)
        return max(0.0, self._session.now() - done[-1].span[1]) if done else float("inf")

    def _last_calibration(self) -> str:
        """Once a test is over, the time since then says nothing."""
        own = self._session.own
        done = calibrations(own)
        return f"Last calibration {own.clock(done[-1].span[0])[:5]}" if done else "No calibration entered"

    def refresh(self) -> None:
        session = self._session
        inspection, state, setting = session.inspection, session.live.state, session.procedure.setting
        tested = " ".join((inspection.equipment or "")[:200].split())
        self.title.kept = max(_NUMBER.findall(tested), key=len, default="")
        self.title.setText(": ".join(filter(None, (session.procedure.listing.title, tested))))
        marks = ("SIMULATED" * inspection.is_simulated, "Signed" * session.signed, inspection.location)
        self._place.setText(" · ".join(filter(None, marks)) or session.procedure.listing.citation)
        for part in (self._setting, self._link, self._battery):
            part.setVisible(setting is not None)
        self._calibrated.setVisible(any(isinstance(step, Calibration) for step in session.procedure.steps))
        self.instruments.refresh()
        if setting is None:
            self.readout.hide()
            return
        unlinked = all(link.state.status == "off" for link in session.live.links.values())
        by_hand = unlinked and not inspection.histories and inspection.levels_from == "typed"
        over = unlinked and (session.signed or typed.is_over(session))
        self.readout.setVisible(not (by_hand or over))
        source = state.source or setting
        self._setting.setText(f"dB({source.weighting}), {(source.response or 'Leq').capitalize()}")
        words, role = ("⚠ Confirm the setting", "warn") if state.unconfirmed else _LINK[state.status]
        if by_hand or typed.at_desk(session):
            words = "Typed from notes" if typed.is_over(session) else "Levels are typed"
        self._link.setText(words)
        set_role(self._link, role)
        charge = self._laptop_charge()
        batteries = [f"meter {state.battery}"] * bool(state.battery) + [f"laptop {charge} %"] * (
            charge is not None
        )
        when = f"Test of {typed.day(session)}" if over else f"{session.moment():%H:%M:%S}"
        self._battery.setText(f"Battery: {', '.join(batteries)}" if batteries and not over else when)
        self._calibrated.setText(self._last_calibration() if over else _calibrated(self._since_calibration()))
        self._caption = "   ·   ".join([self._setting.text(), *map(str, session.evaluation.progress[:2])])
        self._show_level()
