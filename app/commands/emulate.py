import signal
import threading
from contextlib import suppress

import click

from acquisition.emulators import EMULATORS, emulator, scenes
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.live.clock import Clock


@click.command(epilog=f"METER is one of {', '.join(EMULATORS)}. The last is a weather station with GPS.")
@click.argument("meter")
@click.option(
    "--scene",
    default="yard-impacts",
    show_default=True,
    metavar="NAME",
    help=f"What it hears: {', '.join(sorted(scenes.scenes()))}.",
)
def command(meter: str, scene: str) -> None:
    """Serve an emulated meter until Ctrl+C. The first line printed is the port to open."""
    instrument = emulator(meter)(Stage(Clock(), scenes.find(scene)))
    ended = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: ended.set())
    with serve(instrument) as port, suppress(KeyboardInterrupt):
        click.echo(port.name)
        click.echo(f"Emulating {meter}, scene {scene}. Press Ctrl+C to stop.", err=True)
        # Windows delivers Ctrl+C only between waits.
        while not ended.wait(0.2):
            pass
