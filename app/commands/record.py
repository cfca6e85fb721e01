import queue
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import click

from acquisition import meters
from acquisition.live.clock import Clock
from acquisition.live.feed import Request
from acquisition.live.recorder import Recorder
from app.store import Store, backups
from app.store.handover.archive import SUFFIX, write_archive
from app.store.records.histories import LevelWriter
from app.system.awake import KeepAwake
from app.system.paths import data_folder
from compliance.acoustics.history import History, Response
from compliance.errors import BadInput

# How long after its time is up a recording waits for a meter that has gone quiet.
_GRACE = 2.0


class _Recording:
    """Passes rows to the store, and prints each second only once the store has it."""

    def __init__(self, store: Store, place: str) -> None:
        self.store, self.place = store, place
        self.id: str | None = None
        self.began = self.ended = self.seconds = 0.0
        self._writer: LevelWriter | None = None
        self._second: list[History] = []
        self._printed = 0
        self._warnings: set[str] = set()

    def take(self, rows: History) -> None:
        if self.id is None:
            self.id, self.began = self.store.create_recording(self.place), rows.span[0]
        if self._writer is None or self._writer.source != rows.source:
            self.store.stop_recording(self.id)
            self._writer = self.store.level_writer(self.id, rows.source)
        self._writer.append(rows)
        self._second.append(rows)
        self.seconds, self.ended = self.seconds + rows.measured, rows.span[1]
        if (whole := int(self.seconds + 1e-6)) > self._printed:
            self._writer.flush()
            line = _line(History.join(self._second)) + ("  NOT SAVED" if self.store.trouble else "")
            for second in range(self._printed + 1, whole + 1):
                # A closed pipe or a full disk under the output must not end the recording.
                with suppress(OSError):
                    click.echo(f"{second:>5} s  {line}")
            self._printed, self._second = whole, []

    def warn(self, *warnings: str | None) -> None:
        present = set(filter(None, warnings))
        with suppress(OSError):
            for warning in present - self._warnings:
                click.echo(warning, err=True)
        self._warnings = present


def _line(rows: History) -> str:
    weighting, figures = rows.source.weighting, []
    if (mean := rows.first_of("leq", "level")) and len(rows.having(mean)):
        figures.append(f"L{weighting}eq {rows.equivalent(mean):5.1f} dB")
    if (most := rows.first_of("maximum", "level")) and len(rows.having(most)):
        figures.append(f"L{weighting}max {rows.highest(most)[0]:5.1f} dB")
    simulated = ["simulated"] if rows.source.simulated else []
    return "  ".join([f"{datetime.fromtimestamp(rows.span[1]):%H:%M:%S}", *figures, *simulated])


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Set by Ctrl+C or a request to terminate."""
    stop = threading.Event()
    before = {kind: signal.signal(kind, lambda *_: stop.set()) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def _see_it_saved(store: Store, id: str, stop: threading.Event) -> None:
    """What the disk still refuses goes to the temporary folder; failing that, wait for room."""
    stop.clear()
    rescue = Path(tempfile.gettempdir()) / f"recording-{id}{SUFFIX}"
    while store.trouble and not stop.wait(3) and store.trouble:
        with suppress(BadInput):
            write_archive(store, [id], rescue)
        if rescue.exists():
            raise BadInput(f"the store could not take it all, so the recording is in {rescue}: import it")
    if store.trouble:
        raise BadInput("the end of the recording could not be saved")


@click.command()
@click.option("--meter", required=True, help="The meter's name, such as xl2.")
@click.option("--port", required=True, help="Its port, such as COM3 or /dev/ttyACM0, or its address.")
@click.option("--seconds", type=click.FloatRange(0, min_open=True), help="Stop after so long, not by Ctrl+C.")
@click.option("--response", type=click.Choice(["fast", "slow"]), default="fast", show_default=True)
@click.option("--place", default="", help="Where it is recorded, for the list of inspections.")
@click.option("--confirm-setting", is_flag=True, help="Vouch for a meter that cannot report how it is set.")
def command(
    meter: str, port: str, seconds: float | None, response: Response, place: str, confirm_setting: bool
) -> None:
    """Record a meter into the store, printing one line for each second recorded."""
    meters.driver(meter)
    clock, awake, request, limit = Clock(), KeepAwake(), Request("A", response), seconds or float("inf")
    confirmed = str(request) if confirm_setting else ""
    arrived: queue.SimpleQueue[History] = queue.SimpleQueue()
    recorder = Recorder(
        lambda: meters.connect(meter, port, clock, None, confirmed), request, clock, arrived.put
    )
    with Store.open(data_folder(), alone=True) as store, _interruption() as stop:
        recording = _Recording(store, place)
        awake.hold()
        recorder.start()
        try:
            while not stop.is_set() and recording.ended - recording.began < limit:
                with suppress(queue.Empty):
                    recording.take(arrived.get(timeout=0.1))
                state = recorder.state
                if state.status == "failed":
                    hint = " If it is set so, add --confirm-setting." if state.unconfirmed else ""
                    raise BadInput(state.message + hint)
                if recording.id and arrived.empty() and clock.now() - recording.began > limit + _GRACE:
                    break
                lost = f"{state.message} Trying again; this leaves a gap." if state.status == "lost" else None
                recording.warn(store.trouble, lost, recording.id and awake.trouble)
        finally:
            recorder.stop()
            awake.release()
        while not arrived.empty() and recording.ended - recording.began < limit:
            recording.take(arrived.get())
        store.stop_recording()
        if recording.id is not None:
            _see_it_saved(store, recording.id, stop)
            recording.warn(f"Recorded {recording.seconds:.1f} s as {recording.id}.")
            try:
                backups.daily(store)
            except BadInput as error:
                recording.warn(str(error))
