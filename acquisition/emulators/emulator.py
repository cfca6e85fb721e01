"""What every emulated meter has in common."""

from abc import ABC, abstractmethod

from acquisition.emulators.stage import Stage


class Emulator(ABC):
    """A meter's side of its wire protocol, apart from any port."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage

    @abstractmethod
    def receive(self, data: bytes) -> bytes:
        """The reply to some bytes, which may be any part of a command."""

    def stream(self) -> bytes:
        """What it sends unasked. Called many times a second."""
        return b""
