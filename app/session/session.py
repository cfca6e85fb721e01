"""An open inspection: every change is checked, saved at once, and evaluated."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from acquisition.live.clock import Clock
from app.session import carry_over, instruments, visit_facts
from app.session import entries as measuring
from app.session.live_levels import LiveLevels
from app.session.pace import Pace
from app.session.preferences import Preferences
from app.session.shown_verdict import ShownVerdict
from app.session.sound_finding import SoundFinding, Sounds
from app.session.visit_sharing import VisitSharing
from app.store.records.revisions import AUTOMATIC
from app.system.jobs import Job
from app.system.paths import documents_folder
from compliance import procedures
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.guide import guard
from compliance.guide.steps import Measuring, Values
from compliance.judging import signed_result
from compliance.judging.evaluation import Evaluation
from compliance.record import carried, editing
from compliance.record.inspection import AnyInspection, Entry
from widgets.inputs import InputContext

if TYPE_CHECKING:
    from app.session.simulated_source import SimulatedSource
    from app.store import Store

AdviceT = TypeVar("AdviceT")

# The time since the newest row is no gap, for this many seconds: its row is still to come.
_ON_ITS_WAY = 2.5
_SETTING_UP = "Setup, before any reading"


class Session(QObject):
    # The inspection or its evaluation is new.
    changed = Signal()
    # The inspection before and after a change that was stored.
    saved = Signal(object, object)
    # Once a second, whichever page is showing.
    ticked = Signal()
    # Something already entered was changed without a reason. `explain` gives it.
    why_needed = Signal()
    # What a change did to the visit's other tests: a `Shared`.
    shared = Signal(object)
    # To the window: show a step, open a stored inspection, or start a `FollowUp`.
    step_wanted = Signal(str)
    # A `Place`: a step, with the entry and field on it.
    place_wanted = Signal(object)
    inspection_wanted = Signal(str)
    follow_up_wanted = Signal(object)
    # The id of another test of the visit, and a `Place` in it.
    other_place_wanted = Signal(str, object)
    # By procedure: the next test of the visit, or this test changed to another.
    next_test_wanted = Signal(str)
    procedure_wanted = Signal(str)
    # Another instrument is about to be taken in hand: what is being typed belongs to the present one.
    putting_down = Signal()
    # The inspector is signing: a reason that is typed cannot be given afterward.
    sealing = Signal()
    # The last moment to enter anything.
    closing = Signal()

    def __init__(
        self, store: Store, id: str, clock: Clock | None = None, loaded: AnyInspection | None = None
    ) -> None:
        super().__init__()
        self.store, self.id = store, id
        self.inspection: AnyInspection = loaded or store.load(id)
        self.procedure = procedures.find(self.inspection.procedure)
        self._stored = self.inspection.histories
        # Recorded levels, not typed times: a slip in a typed year must not move the clock.
        recorded = [h.span[1] for h in self._stored if len(h) and h.source.origin == "meter"]
        self.recorded_to = max(recorded, default=0.0)
        request = measuring.request_of(self.procedure)
        self.live = LiveLevels(store, id, clock or Clock(self.recorded_to), request)
        self.live.setParent(self)
        self.live.state_changed.connect(self._remember_meter)
        self.live.state_changed.connect(self._recording_changed)
        # Set for a demo.
        self.simulation: SimulatedSource | None = None
        self.evaluation = Evaluation("incomplete")
        self._judged: AnyInspection | None = None
        # Set where the inspection is signed, and `evaluation`, which is today's reading, is not what was.
        self.difference: signed_result.Difference | None = None
        self._verdict = ""
        self._shown_verdict, self.revisions_known = ShownVerdict(), 0
        self.sharing = VisitSharing(store, id)
        # The id of another test of the visit that is recording meanwhile.
        self.recording_elsewhere: str | None = None
        # For its PDF.
        self.paper: str = self.procedure.paper or self.preferences.paper
        self.pace = Pace()
        self.pace.expect(self._stored)
        self._waiting: list[Callable[[], object]] = []
        self._job: Job | None = None
        self._search = SoundFinding(self.procedure, self.live, self._searched)
        self._outdated = self._closed = False
        self._timer = QTimer(self, interval=1000)
        self._timer.timeout.connect(self._each_second)
        self._timer.start()
        self._refresh()

    def now(self) -> float:
        return self.live.clock.now()

    def moment(self, time: float | None = None) -> datetime:
        """A time, or the present, as an entry takes it."""
        return self.inspection.local(self.now() if time is None else time)

    @property
    def who(self) -> str:
        return ", ".join(self.inspection.inspectors)

    @property
    def signed(self) -> bool:
        return self.inspection.seal is not None

    @property
    def preferences(self) -> Preferences:
        return Preferences.of(self.store)

    @property
    def documents(self) -> Path:
        """Where PDFs and workbooks are saved unless the user says otherwise."""
        return documents_folder()

    @cached_property
    def context(self) -> InputContext:
        """For forms."""

        def near() -> float:
            log, weather = self.inspection.log, self.inspection.weather
            if log or weather:
                return log[-1].span[0] if log else weather[-1].time.timestamp()
            day = self.inspection.test_date or self.moment().date()
            return datetime(day.year, day.month, day.day, 12, tzinfo=self.inspection.zone).timestamp()

        metric = self.preferences.metric or self.procedure.paper == "a4"
        return InputContext(
            metric,
            lambda: self.inspection.zone,
            self.now,
            near,
            lambda: self.inspection.test_date,
            lambda: self.live.recording,
        )

    def histories(self) -> tuple[History, ...]:
        """Up to the newest row; `inspection.histories` can be a second behind."""
        live = self.live.histories()
        return (*(h for h in self._stored if all(h.id != other.id for other in live)), *live)

    def current(self) -> AnyInspection:
        """The inspection at this very moment."""
        present = self.now()
        ends = (rows.span[1] for link in self.live.links.values() if (rows := link.latest) is not None)
        present = min((end for end in ends if 0 < present - end < _ON_ITS_WAY), default=present)
        now = None if self.signed else self.moment(present)
        return self.inspection.model_copy(update={"histories": self.histories(), "now": now})

    def change(self, values: Values, why: str = "", *, automatic: bool = False) -> None:
        """Enter new values at dotted paths, or raise `BadInput` and change nothing."""
        self._save(editing.numbered(editing.changed(self.inspection, values)), why, automatic)
        carry_over.note(self.store, self.inspection, values)

    @property
    def instrument(self) -> str | None:
        """The one in hand, to which a connection, a calibration, an import or a typed level belongs."""
        return self.live.instrument

    def take_in_hand(self, instrument: str | None) -> None:
        self.putting_down.emit()
        self.live.instrument = instrument
        self.changed.emit()

    @property
    def own(self) -> AnyInspection:
        """The inspection as the instrument in hand took it."""
        return self.inspection.of(self.instrument)

    def change_own(self, values: Values, why: str = "", *, automatic: bool = False) -> None:
        """As `change`, for the instrument in hand."""
        self.change(instruments.changed(self.inspection, self.instrument, values), why, automatic=automatic)

    def move(self, name: str, value: object) -> None:
        """Say where the instrument in hand stands from now on. Its earlier readings keep their place."""
        self.change(instruments.moved(self.inspection, self.instrument, name, value), "The meter was placed")

    def put(self, *entries: Entry | Values, why: str = "", automatic: bool = False) -> list[Any]:
        """Add entries to the log, or replace those with the same ids, all or none. Gives them back."""
        every = instruments.on_all(self.inspection, self.procedure, self.instrument, entries)
        every += measuring.moved_beside(self.inspection, every)
        inspection, stored = editing.with_entries(self.inspection, self.procedure.entry, every)
        del stored[len(entries) :]
        self._save(inspection, why, automatic)
        return stored

    def amend_entry(self, entry: Entry, values: Mapping[str, Any], why: str = "") -> None:
        self.put(editing.changed(entry, values), why=why)

    def entry(self, id: str | None) -> Any:
        return next((entry for entry in self.inspection.log if entry.id == id), None)

    def add_history(self, history: History, original: Path | None = None) -> History:
        self._refuse_if_signed()
        stored = self.store.add_history(self.id, history, original, self.who)
        self.adopt([stored])
        return stored

    def adopt(self, histories: Sequence[History]) -> None:
        """Take up histories that a job has already added to the store."""
        self._stored = (*self._stored, *histories)
        self.pace.expect(self._stored)
        self._refresh()

    def withdraw(self, history_id: str, why: str) -> None:
        """Leave a file or a recording out of the inspection, with a revision."""
        self._refuse_if_signed()
        self.live.end(history_id)
        self.store.withdraw_history(self.id, history_id, self.who, why)
        self.live.forget(history_id)
        self.reload()

    def explain(self, why: str, numbers: Sequence[int]) -> None:
        """The reason for the revisions with these numbers, where they have none."""
        if self.store.summary(self.id).signed:
            return
        revisions = self.store.explain(self.id, why, numbers).revisions
        self.inspection = self.inspection.model_copy(update={"revisions": revisions})
        self._refresh()

    def take_up_clips(self) -> None:
        """After sound clips, or notes on them, were stored from elsewhere."""
        stored, held = self.store.last_stored(self.id), self.inspection
        if (stored.clips, stored.clip_notes) != (held.clips, held.clip_notes):
            names = ("clips", "clip_notes", "revisions")
            self.inspection = held.model_copy(update={name: getattr(stored, name) for name in names})
            self._refresh()

    def take_up_shared(self) -> None:
        """After another test of the visit, open at the same time, changed this one."""
        self.inspection = self.store.last_stored(self.id)
        self._refresh()

    def enter_from_visit(self) -> None:
        """Take over what the visit's other tests hold that bears on this one."""
        entered = visit_facts.entered(self.inspection, self.sharing.lacking(self.inspection))
        self._save(entered, "As entered in another test of the visit")

    def reload(self, loaded: AnyInspection | None = None) -> None:
        """After the store was changed directly, as by signing. A long record is `loaded` by the job."""
        self.sharing.forget()
        self.inspection = loaded or self.store.load(self.id)
        self._stored = self.inspection.histories
        self.pace.expect(self._stored)
        # The sounds of a history that was removed may be in another too.
        self._search.begin_again(self.procedure)
        self._refresh()

    def _refuse_if_signed(self) -> None:
        if self.signed:
            raise BadInput("This inspection is signed. To change it, make an amendment under Sign.")

    def _save(self, inspection: AnyInspection, why: str, automatic: bool = False) -> None:
        self._refuse_if_signed()
        why = why or ("" if carried.own_entries(self.inspection) else _SETTING_UP)
        before, known = self.inspection, len(self.inspection.revisions)
        inspection = self.sharing.completed(before, inspection)
        self.inspection = self.store.save(self.id, inspection, AUTOMATIC if automatic else self.who, why)
        self.revisions_known = known
        self._shown_verdict.saved(before, self.inspection, why)
        self.saved.emit(before, self.inspection)
        self.shared.emit(self.sharing.share(before, self.inspection))
        # The next reading's position follows from the result, and may be entered in this same tap.
        presets = any(isinstance(step, Measuring) and step.preset for step in self.procedure.steps)
        self._refresh(at_once=presets and before.log != self.inspection.log)
        if any(not revision.why for revision in self.inspection.revisions[known:]):
            self.why_needed.emit()

    def _remember_meter(self) -> None:
        for instrument, link in self.live.links.items():
            if link.chosen_source and link.state.status == "live" and self.simulation is None:
                carry_over.note_connection(self.store, link.chosen_source, instrument)

    def _each_second(self) -> None:
        if self.pace.tick_if_due(self.tick, recording=self.live.recording):
            return
        if self._propose():
            self._refresh()
        self.ticked.emit()

    def _recording_changed(self) -> None:
        if not self._closed and not self.live.link.recording and self._propose():
            self._refresh()

    def _propose(self) -> bool:
        """Store the sounds in the levels that have arrived, and say whether there were any."""
        return self._keep_proposals(self._search.sounds(self.current))

    def _searched(self, proposals: Sounds | None) -> None:
        self._keep_proposals(proposals)
        self._refresh()

    def _keep_proposals(self, proposals: Sounds | None) -> bool:
        if proposals is None or proposals == self.inspection.proposals:
            return False
        # Of a signed inspection they are part of today's reading, and never of the record.
        if not self.store.summary(self.id).signed:
            self.store.propose(self.id, proposals)
        self.inspection = self.inspection.model_copy(update={"proposals": proposals})
        return True

    def tick(self) -> None:
        """Take up the present moment and the newest levels."""
        if not self.signed:
            self._refresh()
        self.ticked.emit()

    @property
    def evaluating(self) -> bool:
        """Whether `evaluation` is still that of an earlier state."""
        return self._job is not None or (self._search.under_way and not self._search.fault)

    @property
    def kept_waiting(self) -> bool:
        """Whether the evaluation under way takes long enough to say so."""
        return self.evaluating and (self.pace.long or self._search.under_way)

    def when_evaluated(self, action: Callable[[], object]) -> None:
        """For what must not go by an earlier state's evaluation. At once, unless one is under way."""
        if self.evaluating:
            self._waiting.append(action)
        else:
            action()

    def advice(self, advise: Callable[[AnyInspection, Evaluation], AdviceT] | None) -> AdviceT | None:
        """What a step makes of the result, for the inspection that this is of. None while there is none."""
        if advise is None or self._judged is None:
            return None
        return guard.advice(advise, self._judged if self.evaluating else self.inspection, self.evaluation)

    def _refresh(self, *, at_once: bool = False) -> None:
        if at_once and self._job is not None:
            self._job.blockSignals(True)
            self._job, self._outdated = None, False
        self._propose()
        self.inspection = inspection = self.current()
        if (setting := self.procedure.setting_in(inspection)) != self.procedure.setting:
            self.procedure = replace(self.procedure, setting=setting)
            self.live.ask(measuring.request_of(self.procedure))
        evaluate = partial(self.pace.evaluate, partial(guard.evaluate, self.procedure, inspection))
        if self._job is not None:
            self._outdated = True
        elif self._search.fault:
            self._evaluated(inspection, guard.failed(inspection, self._search.fault))
            return
        elif self._search.under_way:
            pass  # It is evaluated once its sounds are known.
        elif self.pace.quick or at_once:
            self._evaluated(inspection, evaluate())
            return
        else:
            self._job = Job(self, lambda _: evaluate())
            self._job.succeeded.connect(partial(self._evaluated, inspection))
            self._job.failed.connect(lambda text: self._evaluated(inspection, guard.failed(inspection, text)))
            # After the tap's painting, which would have to take turns with it.
            QTimer.singleShot(5, self._job, self._job.start)
        self.changed.emit()

    def _evaluated(self, inspection: AnyInspection, evaluation: Evaluation) -> None:
        self._judged, self.evaluation, self._job = inspection, evaluation, None
        if self._outdated:
            self._outdated = False
            self._refresh()
            return
        self.difference = signed_result.difference(self.inspection.seal, evaluation)
        if made := self._shown_verdict.evaluated(evaluation):
            revisions = self.store.revise(self.id, made, self.who, self.revisions_known).revisions
            self.inspection = self.inspection.model_copy(update={"revisions": revisions})
            if not all(edit.why for edit in made):
                self.why_needed.emit()
        if evaluation.verdict != self._verdict and not self.signed:
            self._verdict = evaluation.verdict
            self.store.set_verdict(self.id, evaluation.verdict)
        self.changed.emit()
        while self._waiting and not self.evaluating and not self._closed:
            self._waiting.pop(0)()

    def close(self) -> None:
        self.closing.emit()
        self._timer.stop()
        self.live.stop()
        self._closed = True
        # A job's result would come too late for the verdict in the lists.
        if not self.signed and (self._propose() or self._job is not None):
            self._refresh(at_once=True)
        if self.simulation is not None:
            self.simulation.close()
