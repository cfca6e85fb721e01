"""What an open inspection needs of a demo: its example answers, and a way to close its simulated meter."""

from typing import Any, Protocol

from compliance.guide.steps import Measuring


class ExampleAnswers(Protocol):
    @property
    def weather(self) -> dict[str, Any]: ...

    def answers(self, step: Measuring, taken: int) -> dict[str, Any]: ...


class SimulatedSource(Protocol):
    @property
    def script(self) -> ExampleAnswers: ...

    def close(self) -> None: ...
