"""The one window: Home and its screens, or the wizard of the open inspection.

Whatever only an inspection needs is imported when one is opened, so that Home comes up quickly.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QIcon, QInputDevice, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

import resources
from app.panels.alarms import AlarmBar
from app.screens.home import Home
from app.session.preferences import Preferences
from app.store import Store
from app.store.records import visits
from app.system.jobs import JobBar
from app.window.collecting import Collecting
from app.window.recording_bar import RecordingBar
from compliance.errors import BadInput
from widgets import theme
from widgets.controls import Button, Label, Message, column, panel, row
from widgets.next_turn import show_next_turn
from widgets.number_pad import NumberPad

if TYPE_CHECKING:
    from acquisition.live.clock import Clock
    from app.screens.screen import Screen
    from app.session.visit_sharing import Shared
    from app.window.open_inspection import OpenInspection
    from app.wizard.frame import Wizard
    from compliance.guide.places import Place
    from compliance.guide.procedure import FollowUp
    from compliance.record.inspection import AnyInspection

# An inspection with more seconds of levels than this is read off the window's thread.
_LONG_RECORD = 3 * 86400
_REASON_UNSENT = "The reason that you typed is not saved until you press OK."


class Window(QWidget):
    def __init__(self, store: Store, clock: Clock | None = None) -> None:
        """`clock` stands in for the system's in every inspection."""
        super().__init__()
        self.store, self._clock = store, clock
        self.opened: OpenInspection | None = None
        # The test that goes on recording while another of its visit is open.
        self.behind: OpenInspection | None = None
        self.screen_shown: Screen | None = None
        self._outside: QWidget | None = None
        self.setWindowTitle("Trackside")
        self.setWindowIcon(QIcon(str(resources.ROOT / "icons" / "trackside.png")))
        self._body = column(spacing=0)
        self._main = body = panel(self._body)
        self.alarms, self.message = AlarmBar(lambda: Preferences.of(store), body), Message()
        self.alarms.readout = lambda: self.wizard.top.readout if self.opened else None
        self.alarms.title = lambda: self.wizard.top.title if self.opened else None
        self.message.setMargin(8)
        self._question, self._agreed = Label(role="strong"), Button("", self._agree, "danger")
        self._if_agreed: Callable[[], object] = str
        self._asking = panel(
            row((self._question, 1), self._agreed, Button("Stay", lambda: self._asking.hide()), margin=6),
            "prompt",
        )
        self._asking.hide()
        self._jobs = JobBar()
        self.recording_bar = RecordingBar(self._return, self._record_here)
        self.setLayout(
            column(self._asking, self.message, self._jobs, self.recording_bar, (body, 1), spacing=0)
        )
        self.number_pad = NumberPad(self)
        self._leaving, self._collecting = False, Collecting(self)
        self._watch = QTimer(self, interval=500)
        self._watch.timeout.connect(self.check_alarms)
        self._watch.start()
        QShortcut(
            QKeySequence("F11"),
            self,
            lambda: self.showMaximized() if self.isFullScreen() else self.showFullScreen(),
        )
        self._apply(Preferences.of(store))
        self.resize(1280, 720)
        self._home = Home(self)
        self._body.addWidget(self._home)
        self.screen_shown = self._home

    @property
    def wizard(self) -> Wizard:
        assert self.opened is not None
        return self.opened.wizard

    @property
    def open_id(self) -> str | None:
        return self.opened.session.id if self.opened else None

    def _apply(self, preferences: Preferences) -> None:
        theme.apply(preferences.theme, self)
        touch = any(device.type() == QInputDevice.DeviceType.TouchScreen for device in QInputDevice.devices())
        self.number_pad.wanted = touch if preferences.number_pad is None else preferences.number_pad

    def prefer(self, preferences: Preferences) -> None:
        preferences.keep(self.store)
        self._apply(preferences)

    def _next_theme(self) -> None:
        names = list(theme.themes())
        self.prefer(
            replace(Preferences.of(self.store), theme=names[(names.index(theme.current()) + 1) % len(names)])
        )

    def _leave_screen(self) -> None:
        self.message.say()
        self._asking.hide()
        self._home.hide()
        if self._outside is not None:
            self._outside.hide()
            self._outside.deleteLater()
        self._outside = self.screen_shown = None

    def show_screen(self, name: str) -> None:
        """An open inspection goes on recording behind it."""
        self._bring_forward()
        if self.opened is not None:
            self.wizard.finish_typing()
            self.wizard.hide()
            if not self.opened.busy:
                self.close_inspection()
        self._leave_screen()
        self.recording_bar.hide()
        if self.opened is not None and self.opened.listening:
            self.message.say("● Sound clips are on, in the inspection that is still recording.", "strong")
        if name == "home":
            self.screen_shown = self._home
            self._home.refresh()
            self._home.show()
            return
        screen: Screen = import_module(f"app.screens.{name}").SCREEN(self)
        home = Button("Home", lambda: self.show_screen("home"))
        heading = row(home, (Label(screen.title, "title"), 1), spacing=16)
        self.screen_shown, self._outside = screen, panel(column(heading, (screen, 1), margin=10))
        self._body.addWidget(self._outside)

    def _ask(self, question: str, answer: str, action: Callable[[], object]) -> None:
        self._question.setText(question)
        self._agreed.setText(answer)
        self._if_agreed = action
        self._asking.show()

    def _leave(self, action: Callable[[], object]) -> None:
        if self.opened is not None and self.wizard.isVisible() and self.wizard.reason_unsent:
            self._ask(_REASON_UNSENT, "Go on without it", action)
        else:
            action()

    def _agree(self) -> None:
        self._asking.hide()
        self._if_agreed()

    def _switch(
        self,
        stored: Callable[[], str],
        *,
        new: bool = False,
        in_visit: bool = False,
        beside: bool = False,
        place: Place | None = None,
    ) -> None:
        """Open the inspection whose id `stored` gives, once any measurement under way may end.

        Within a visit the closing calibration can wait, as one serves every open test. One that is opened
        `beside` the test being measured leaves that recording.
        """

        def go() -> None:
            recording = (old := self.behind or self.opened) is not None and old.session.live.recording
            try:
                id = stored()
                if not beside:
                    self.close_inspection()
                elif self.opened is not None and self.opened.keeps_the_meter:
                    self.wizard.cover(None)
                    self.wizard.hide()
                    self.opened, self.behind = None, self.opened
                else:
                    self._close_shown()
                if self.behind is not None or self.store.summary(id).recorded_s < _LONG_RECORD:
                    self._enter(id, self.store.load(id), new=new, place=place, in_two=recording)
                else:
                    self.show_screen("home")
                    self._jobs.run("Opening", lambda _: self.store.load(id), partial(self._enter, id))
            except BadInput as error:
                self.show_screen("home")
                self.message.say(str(error))

        live = self.behind or self.opened
        goes_on = beside and live is not None and (live is self.behind or live.keeps_the_meter)
        if live is not None and not goes_on and (live.reading if in_visit else live.measuring):
            self._ask(
                "A measurement is under way, and opening another inspection stops it.",
                "Stop it and go on",
                partial(self._leave, go),
            )
        else:
            self._leave(go)

    def _enter(
        self,
        id: str,
        inspection: AnyInspection,
        *,
        new: bool = False,
        place: Place | None = None,
        in_two: bool = False,
    ) -> None:
        """`in_two` shows its page in a later turn, so that levels and alarms are tended in between."""
        from app.window.open_inspection import OpenInspection

        if self.opened is not None:
            # Another was opened while this one was being read.
            return
        home = partial(self._leave, partial(self.show_screen, "home"))
        self.opened = OpenInspection(
            self._main,
            self.store,
            id,
            inspection,
            self._clock,
            home,
            self._next_theme,
            meter_free=self.behind is None,
        )
        self.opened.made = inspection if new else None
        session = self.opened.session
        session.recording_elsewhere = self.behind.session.id if self.behind else None
        session.shared.connect(self._take_up_shared)
        session.live.connecting.connect(partial(self._free_the_meter, id))
        self.wizard.moved.connect(self._show_recording)
        session.other_place_wanted.connect(self.open)
        session.next_test_wanted.connect(self._next_test)
        session.procedure_wanted.connect(self._change_procedure)
        session.inspection_wanted.connect(self.open)
        session.follow_up_wanted.connect(self._follow_up)
        session.live.state_changed.connect(self.check_alarms)
        session.live.overloaded.connect(self._overloaded)
        self._body.addWidget(self.wizard)
        self._collecting.watch(session)
        if in_two:
            show_next_turn(self, lambda: self._show_wizard(place) if self.open_id == id else None)
        else:
            self._show_wizard(place)

    def _show_wizard(self, place: Place | None = None) -> None:
        self._leave_screen()
        self.wizard.session.sharing.forget()
        self.wizard.show()
        self.wizard.go_to(self.wizard.step.id)
        if place is not None:
            self.wizard.point_at(place)

    def _show_recording(self) -> None:
        self.recording_bar.refresh(self.opened if self.screen_shown is None else None, self.behind)

    def _take_up_shared(self, shared: Shared) -> None:
        for one in filter(None, (self.opened, self.behind)) if shared.served else ():
            one.session.sharing.forget()
            if one.session.id in shared.served:
                one.wizard.undo.dismiss()
                one.session.take_up_shared()

    def _bring_forward(self) -> None:
        """Close the test that was opened beside the one that is recording."""
        if self.behind is not None:
            self._close_shown()
            self.opened, self.behind = self.behind, None

    def _return(self) -> None:
        self._bring_forward()
        self._show_wizard()

    def _free_the_meter(self, id: str) -> None:
        """For the test on the screen, which was asked to connect."""
        if self.opened is not None and self.behind is not None and id == self.open_id:
            self._close(self.behind)
            self.behind = self.opened.session.recording_elsewhere = None
            self.opened.session.sharing.forget()

    def _record_here(self) -> None:
        def go() -> None:
            if self.opened is not None:
                self._free_the_meter(self.opened.session.id)
                self.opened.record()
                self._show_wizard()

        if self.behind is not None and self.behind.reading:
            self._ask("A reading is under way in the other test, and this stops it.", "Stop it and go on", go)
        else:
            go()

    def open(self, id: str, place: Place | None = None) -> None:
        if self.behind is not None and id == self.behind.session.id:
            self._bring_forward()
        if id == self.open_id:
            self._show_wizard(place)
        else:
            visit = self.opened.session.inspection.visit if self.opened else None
            in_visit = any(one.id == id for one in visits.tests_of(self.store, visit))
            self._switch(lambda: id, in_visit=in_visit, beside=in_visit, place=place)

    def _begin(self, made: Callable[[], AnyInspection], *, in_visit: bool = False) -> None:
        def stored() -> str:
            if self.opened is not None:
                self.wizard.finish_typing()
                self.wizard.page.leaving()
            return self.store.create(made())

        self._switch(stored, new=True, in_visit=in_visit)

    def start(self, procedure: str, *, demo: bool = False) -> None:
        from app.window import open_inspection

        self._begin(lambda: open_inspection.new_inspection(self.store, procedure, demo=demo))

    def _follow_up(self, follow_up: FollowUp) -> None:
        from app.window import open_inspection

        self._begin(partial(open_inspection.following, self.wizard.session, follow_up), in_visit=True)

    def _next_test(self, procedure: str) -> None:
        from app.window import open_inspection

        self._begin(partial(open_inspection.next_test, self.wizard.session, procedure), in_visit=True)

    def _change_procedure(self, procedure: str) -> None:
        from compliance.guide.conversion import converted

        assert self.opened is not None
        opened, id, untouched = self.opened, self.opened.session.id, self.opened.only_looked_at

        def change() -> str:
            opened.made = None
            self._close_shown()
            conversion = converted(self.store.load(id, histories=False), procedure)
            visits.change_procedure(self.store, id, conversion, told=not untouched)
            return id

        go = partial(self._switch, change, new=untouched, in_visit=True, beside=self.behind is not None)
        if left := " and ".join(step.title for step in self.wizard.unsent_steps()):
            self._ask(
                f"What you typed under {left} is not in the log, and would be lost.", "Change anyway", go
            )
        else:
            go()

    def close_inspection(self) -> None:
        self._bring_forward()
        self._close_shown()

    def _close_shown(self) -> None:
        opened, self.opened = self.opened, None
        if opened is not None:
            self._close(opened)

    def _close(self, opened: OpenInspection) -> None:
        opened.close()
        if opened.only_looked_at:
            # If the disk will not take the change, an empty test stays in the list.
            with suppress(BadInput):
                visits.discard(self.store, opened.session.id)

    def _overloaded(self, moment: float) -> None:
        if self.opened is not None:
            when = self.opened.session.inspection.clock(moment)
            self.alarms.report("overload", f"The meter was overloaded at {when}.")

    def check_alarms(self) -> None:
        causes = {"store": trouble} if (trouble := self.store.trouble) else {}
        live = self.behind or self.opened
        self.alarms.show_causes(causes | (live.alarms() if live else {}))
        if not (live and live.may_sleep):
            self.alarms.withdraw("awake")
        for cause, message in live.reports().items() if live else ():
            self.alarms.report(cause, message)
        self._show_recording()

    def _quit(self) -> None:
        self._leaving = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.opened is not None:
            self.wizard.finish_typing()
        live = self.behind or self.opened
        causes = {
            "What is not on the disk yet will be lost.": self.store.trouble,
            "A measurement is under way.": live and live.measuring,
            _REASON_UNSENT: any(one and one.wizard.reason_unsent for one in (self.opened, self.behind)),
        }
        if not self._leaving and (why := " ".join(words for words, holds in causes.items() if holds)):
            self._ask(f"{why} Quit anyway?", "Quit", self._quit)
            event.ignore()
            return
        self._watch.stop()
        self.close_inspection()
