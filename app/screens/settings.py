"""The choices that hold for this laptop."""

from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

from PySide6.QtWidgets import QGridLayout

from app.panels.rule_choice import RuleChoice
from app.screens.issuer_settings import IssuerSettings
from app.screens.screen import Screen, ScreenHost
from app.session.preferences import Preferences
from app.system.paths import data_folder
from widgets import theme
from widgets.controls import Button, Choice, Label, column, scrolled


class Settings(Screen):
    title = "Settings"

    def __init__(self, shell: ScreenHost) -> None:
        super().__init__(shell)
        questions: dict[str, tuple[str, dict[Any, str]]] = {
            "theme": ("Colors", theme.themes()),
            "metric": ("Units offered first", {False: "US", True: "Metric"}),
            "paper": ("Paper", {"letter": "Letter", "a4": "A4"}),
            "number_pad": ("Number pad", {None: "With a touch screen", True: "Always", False: "Never"}),
            "sound": ("Alarms and beeps", {True: "Sound and flash", False: "Flash only"}),
        }
        grid, chosen = QGridLayout(), Preferences.of(shell.store)
        grid.setSpacing(12)
        grid.setColumnStretch(1, 1)
        for place, (name, (label, options)) in enumerate(questions.items()):
            choice = Choice(label, options)
            choice.select(getattr(chosen, name))
            choice.chosen.connect(partial(self._choose, name))
            grid.addWidget(Label(label, "strong", wrap=False), place, 0)
            grid.addWidget(choice, place, 1)
        self._rules = RuleChoice(chosen.rules or ())
        self._rules.changed.connect(lambda: self._choose("rules", self._rules.chosen))
        grid.addWidget(Label("Rules on Home", "strong", wrap=False), len(questions) + 1, 0)
        grid.addWidget(self._rules, len(questions) + 1, 1)
        self.issuer = IssuerSettings(shell.store)
        about = Label(f"Trackside {version('trackside')}. Its records are in {data_folder()}", "hint")
        keys = Button("Keys and trust…", lambda: shell.show_screen("keys"))
        grid.addWidget(Label("Digital signature", "strong", wrap=False), len(questions), 0)
        grid.addWidget(keys, len(questions), 1)
        self.setLayout(column(scrolled(column(grid, self.issuer, None, about))))

    def _choose(self, name: str, value: Any) -> None:
        self.shell.prefer(replace(Preferences.of(self.shell.store), **{name: value}))


SCREEN = Settings
