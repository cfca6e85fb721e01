"""An inspection from opening to closing: its session and wizard, its meter, and keeping the laptop awake."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtWidgets import QWidget

from acquisition.chosen_source import ChosenSource
from acquisition.live.clock import Clock
from app.session import carry_over, letterhead, linking, visit_start
from app.session.clip_keeping import ClipKeeping
from app.session.session import Session
from app.session.undoing import changed_fields
from app.session.weather_logging import WeatherLogging
from app.store import Store
from app.store.records import visits
from app.system.awake import KeepAwake
from app.wizard.frame import Wizard
from app.wizard.warming import warm_up
from compliance.errors import BadInput
from compliance.guide.procedure import FollowUp
from compliance.guide.steps import LongRecord, Values
from compliance.parsing import units
from compliance.record import carried, editing
from compliance.record.inspection import AnyInspection

# An inspection that was last worked on longer ago than this, in seconds, does not start recording unasked.
_STILL_ON_SITE = 12 * 3600
_CLOCK_MOVED = 60
# A meter that recorded for longer than this, in seconds, was not left on by someone who only looked.
_A_LOOK = 600
# The same where the levels are the measurement from the first tap.
_A_GLANCE = 20


def new_inspection(store: Store, procedure: str, *, demo: bool) -> AnyInspection:
    if demo:
        from app.demo.script import DemoScript

        inspection = DemoScript(procedure).inspection()
    else:
        inspection = carry_over.from_home(store, procedure)
    return letterhead.stamped(store, inspection.model_copy(update={"visit": visit_start.new_visit()}))


def _joined(session: Session, procedure: str, values: Values, *, same_visit: bool) -> AnyInspection:
    if same_visit and session.inspection.visit is None and not session.signed:
        session.change({"visit": visit_start.new_visit()})
    now = session.moment(int(session.now()))
    new = visit_start.following(session.current(), procedure, values, same_visit=same_visit, now=now)
    return letterhead.stamped(session.store, new)


def next_test(session: Session, procedure: str) -> AnyInspection:
    over = visit_start.is_over(session.current(), session.now())
    new = _joined(session, procedure, {}, same_visit=not over)
    if new.simulated:
        from app.demo.script import DemoScript

        example = DemoScript(procedure).inspection()
        new = editing.changed(
            new, {name: getattr(example, name) for name in ("subject", "site", "equipment")}
        )
    return new


def following(session: Session, follow_up: FollowUp) -> AnyInspection:
    """A test that another calls for may be made on another day, and then begins a visit of its own."""
    last = max((entry.span[1] for entry in session.inspection.log), default=0.0)
    on_site = abs(session.now() - last) < _STILL_ON_SITE
    values = dict(follow_up.values)
    if follow_up.link:
        values |= linking.values(
            session.store, session.id, session.inspection, session.evaluation, follow_up.link
        )
    return _joined(session, follow_up.procedure, values, same_visit=on_site)


class OpenInspection:
    def __init__(
        self,
        parent: QWidget,
        store: Store,
        id: str,
        inspection: AnyInspection,
        clock: Clock | None,
        home: Callable[[], None],
        next_theme: Callable[[], None],
        *,
        meter_free: bool = True,
    ) -> None:
        warm_up()
        # As it was made, if it was made just now.
        self.made: AnyInspection | None = None
        self._had_meter = False
        simulation = None
        if inspection.simulated and inspection.seal is None:
            from app.demo.simulation import Simulation

            simulation = Simulation(inspection.procedure, inspection.latest or 0.0)
        self.session = session = Session(store, id, simulation.clock if simulation else clock, inspection)
        session.simulation = simulation
        self._awake, self._said_awake = KeepAwake(), False
        self._clock_ahead = 0.0
        self._reports: dict[str, str] = {}
        session.live.state_changed.connect(self._keep_awake)
        ClipKeeping.of(session).changed.connect(self._keep_awake)
        session.ticked.connect(self._note_clock)
        if session.procedure.opens_on and simulation is None and store.step(id) is None:
            store.set_step(id, session.procedure.opens_on)
        self.wizard = Wizard(parent, session, home, next_theme)
        session.setParent(self.wizard)
        if simulation is not None:
            from app.demo.guide import DemoGuide

            self.wizard.above.addWidget(DemoGuide(self.wizard, simulation))
            if session.procedure.setting is not None:
                session.live.connect_to(ChosenSource(simulation.meter, simulation.port.name))
        # Whether it could record, but waits to be asked.
        self.held_back = simulation is None and not session.signed and self._on_site()
        if self.held_back and meter_free and self._under_way():
            self.record()

    def record(self) -> None:
        """Connect the instruments that were last used."""
        session, store = self.session, self.session.store
        self.held_back = False
        if session.procedure.setting is not None and (chosen_source := carry_over.connection(store)):
            session.live.connect_instrument(None, chosen_source)
        for instrument in session.inspection.instruments:
            if its_source := carry_over.connection(store, instrument.id):
                with suppress(BadInput):  # Its port has since been given to another meter.
                    session.live.connect_instrument(instrument.id, its_source)
        WeatherLogging.of(session)
        ClipKeeping.of(session).resume()

    def _under_way(self) -> bool:
        """Not an amendment, a finished test, or one that was left for the next of its visit."""
        session, inspection = self.session, self.session.inspection
        summary = session.store.summary(session.id)
        if summary.version > 1:
            return False
        if self._running:
            return True
        tests = visits.tests_of(session.store, inspection.visit, session.id)
        if tests and tests[-1].id != session.id:
            return False
        events, done = inspection.entries("event"), inspection.entries("calibration")
        closed = bool(events and done) and done[-1].start >= events[-1].start
        # A long record is calibrated along the way.
        lasting = any(isinstance(step, LongRecord) for step in session.procedure.steps)
        return lasting or not closed or summary.verdict in (None, "incomplete")

    @property
    def _running(self) -> bool:
        inspection = self.session.inspection
        watching = getattr(inspection.subject, "watch_start", None) and not inspection.subject.watch_end
        return bool(watching) or any(entry.running for entry in inspection.log)

    def _on_site(self) -> bool:
        inspection = self.session.inspection
        if inspection.levels_from == "typed":
            return False
        begun = carried.own_entries(inspection) or inspection.histories
        if any(entry.running for entry in inspection.log) or not begun:
            return True
        return self.session.now() - self.session.recorded_to < _STILL_ON_SITE

    def _keep_awake(self) -> None:
        self._awake.hold() if self.session.live.recording or self.listening else self._awake.release()

    def _note_clock(self) -> None:
        """Log a change of the laptop's clock, which may mean that the record's times are off."""
        session, clock = self.session, self.session.live.clock
        if not session.live.recording or clock.simulated or session.signed:
            return
        if abs((ahead := clock.ahead()) - self._clock_ahead) > _CLOCK_MOVED:
            self._clock_ahead = ahead
            apart = f"{units.spoken(abs(ahead))} {'behind' if ahead > 0 else 'ahead of'}"
            words = f"The laptop's clock is {apart} this record, which keeps its own time."
            session.put({"kind": "note", "start": session.moment(), "comment": words})
            self._reports["clock"] = words

    def alarms(self) -> dict[str, str]:
        """What is wrong with the equipment at present, by cause."""
        weather = self.session.findChild(WeatherLogging)
        lost = {"weather station": weather.trouble} if weather and weather.trouble else {}
        return self.wizard.top.alarms() | lost

    def reports(self) -> dict[str, str]:
        """What needs saying only once, and has not been said, by cause."""
        if (trouble := self.may_sleep) and not self._said_awake:
            self._reports["awake"] = trouble
        self._said_awake = bool(trouble)
        reports, self._reports = self._reports, {}
        return reports

    @property
    def may_sleep(self) -> str | None:
        """A warning, while it records and the laptop cannot be kept awake."""
        return None if self.session.live.clock.simulated else self._awake.trouble

    @property
    def listening(self) -> bool:
        """Whether sound clips are on."""
        return ClipKeeping.of(self.session).recorder is not None

    @property
    def reading(self) -> bool:
        """Whether a reading or a period is being recorded."""
        session, subject = self.session, self.session.inspection.subject
        running = any(entry.running for entry in session.inspection.log)
        watching = getattr(subject, "watch_start", None) and not subject.watch_end
        if session.procedure.opens_on and not self.only_looked_at:
            steps = [step.id for step in session.procedure.steps]
            watching = steps.index(self.wizard.step.id) < steps.index("closing")
        return session.simulation is None and session.live.recording and bool(running or watching)

    @property
    def measuring(self) -> bool:
        """Whether closing now would cut a measurement short."""
        session = self.session
        unclosed = any(finding.step == "closing" for finding in session.evaluation.findings)
        return self.reading or (session.simulation is None and session.live.recording and unclosed)

    @property
    def only_looked_at(self) -> bool:
        """Whether it is new, nothing was entered, and its meter heard nothing worth keeping."""
        session, inspection = self.session, self.session.inspection
        if self.made is None or session.signed or inspection.revisions or inspection.proposals:
            return False
        if inspection.clips or self.wizard.drafts.kept:
            return False
        # A meter fills in its own details.
        unasked = (
            {"levels_from", "meter"} if self._had_meter or session.live.chosen_source else {"levels_from"}
        )
        brief = session.store.summary(session.id).recorded_s < _A_LOOK
        if session.procedure.opens_on:
            brief = sum(rows.measured for rows in session.histories()) < _A_GLANCE
        return brief and changed_fields(self.made, inspection).keys() <= unasked

    @property
    def busy(self) -> bool:
        """Whether it should stay open behind Home: its meter is linked, and it is not finished."""
        evaluation = self.session.evaluation
        unfinished = evaluation.provisional or any(finding.blocking for finding in evaluation.findings)
        return self.measuring or (self.session.live.recording and unfinished and not self.only_looked_at)

    @property
    def keeps_the_meter(self) -> bool:
        """Whether it should go on recording while another test of its visit is looked at."""
        session = self.session
        return session.simulation is None and session.live.recording and (self.busy or self.only_looked_at)

    def close(self) -> None:
        self.wizard.finish_typing()
        self.wizard.page.leaving()
        # Closing forgets which meter was chosen.
        self._had_meter = self.session.live.chosen_source is not None
        self.session.close()
        self._awake.release()
        self.wizard.discard()
