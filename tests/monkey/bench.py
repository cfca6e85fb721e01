"""The window, its store and the emulated instruments, and the ways to begin an inspection in it."""

import json
import threading
import time
from collections import defaultdict

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from acquisition.chosen_source import ChosenSource
from acquisition.emulators import emulator, scenes
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.live.clock import SimulatedClock
from app.demo import walk
from app.session import carry_over, instruments
from app.session.preferences import Preferences
from app.store import Store
from app.system.paths import data_folder
from app.window.main_window import Window
from compliance import inspection_file
from compliance.errors import BadInput
from tests.monkey.faults import ROOT
from widgets import theme


class Bench:
    def __init__(self, number_pad):
        theme.apply()
        self._number_pad = number_pad
        # It moves only when told to, as every sample costs time.
        self.clock = SimulatedClock(float(int(time.time())), speed=1e6)
        self.clock.until = self.clock.now()
        self.stage = Stage(self.clock, scenes.find("quiet"))
        self.meters = [serve(emulator("xl2")(self.stage)) for _ in range(2)]
        self.cases = defaultdict(list)
        for path in sorted((ROOT / "tests" / "cases").glob("*.json")):
            self.cases[str(json.loads(path.read_bytes()).get("procedure"))].append(path)
        # A finished demo's longer waits are rendered, and not sent through the driver.
        walk.LONGEST_WAIT = 100
        self.launch()

    def launch(self):
        self.store = Store.open(data_folder(), alone=True)
        if self.store.setting("preferences") is None:
            Preferences(sound=False, number_pad=self._number_pad).keep(self.store)
        self.window = Window(self.store, self.clock)
        self.window.show()
        self.window.activateWindow()
        self.settle()

    def quit(self):
        self.await_jobs(60)
        self.window._quit()
        self.await_jobs(60)
        self.window.deleteLater()
        self.settle()
        self.store.close()

    def close(self):
        self.quit()
        for port in self.meters:
            port.close()

    @property
    def wizard(self):
        """The one in sight, if any."""
        return self.window.wizard if self.window.opened and self.window.wizard.isVisible() else None

    def settle(self):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def await_jobs(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end and (jobs := [t for t in threading.enumerate() if t.name == "job"]):
            jobs[0].join(0.1)
            self.settle()

    def let_pass(self, seconds):
        """Until the meter in hand has sent that much, or for as long as it may take."""
        self.clock.until = max(self.clock.until, self.clock.now()) + seconds
        session = self.window.opened and self.window.opened.session
        if session and session.live.recording and not session.simulation:
            end = time.monotonic() + 0.5
            while self.clock.now() < self.clock.until - 0.2 and time.monotonic() < end:
                time.sleep(0.005)
        else:
            self.clock.advance(seconds)
        self.settle()
        if self.window.opened:
            self.window.opened.session.tick()
        self.window.check_alarms()

    def begin(self, procedure, way, random):
        window, first = self.window, ChosenSource("xl2", self.meters[0].name)
        window.close_inspection()
        window.show_screen("home")
        for port in self.meters:
            port.plug()
        carry_over.note_connection(self.store, first if way in ("live", "two meters") else None)
        if way == "finished demo":
            demo = walk.DemoWalk(self.store, procedure)
            demo.run()
            window.open(demo.id)
        elif way == "case" and self.cases[procedure]:
            window.open(self.store.create(inspection_file.read(random.choice(self.cases[procedure]))))
        else:
            window.start(procedure, demo=way == "demo")
        self.await_jobs(30)
        if not window.opened:
            raise AssertionError(f"It did not open: {window.message.text()}")
        session = window.opened.session
        if way == "typed":
            session.change({"levels_from": "typed"})
        elif way == "two meters" and session.procedure.setting is not None:
            id, values = instruments.added(session.inspection)
            session.change(values)
            try:
                session.live.connect_instrument(id, ChosenSource("xl2", self.meters[1].name))
            except BadInput as refusal:
                window.message.say(str(refusal))
        self.settle()
