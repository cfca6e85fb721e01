"""Try an installed Trackside as a user would: away from the checkout, and with no Python on the path.

python installer/check.py [--no-window] COMMAND...
"""

import argparse
import json
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
import wave
from pathlib import Path

_PATIENCE = 600


class _Installed:
    def __init__(self, command: list[str], folder: Path) -> None:
        self.command, self.folder = command, folder
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("PYTHON")
        }
        system = Path(os.environ["SYSTEMROOT"], "System32") if os.name == "nt" else folder
        self.environment |= {"PATH": str(system), "TRACKSIDE_HOME": "home"}

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [*self.command, *arguments],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        )

    def __call__(self, *arguments: str) -> str:
        with self.start(*arguments) as process:
            try:
                printed, errors = process.communicate(timeout=_PATIENCE)
            finally:
                process.kill()
        if process.returncode:
            sys.exit(
                f"FAILED: trackside {' '.join(arguments)} exited {process.returncode}\n{printed}{errors}"
            )
        return printed


def _expect(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {what}")
    print(f"ok: {what}", file=sys.stderr, flush=True)


def _demo(trackside: _Installed) -> None:
    trackside("demo", "--out", "sheets")
    sheets = [path.read_bytes() for path in (trackside.folder / "sheets").glob("*.pdf")]
    _expect(sheets and all(b"DejaVu" in sheet for sheet in sheets), "the demo writes its PDF, with the font")


def _files(trackside: _Installed) -> None:
    rows = "".join(f"2026-07-14 12:00:{second:02};70,0\n" for second in range(30))
    (trackside.folder / "log.csv").write_text(f"Time;LAeq\n{rows}", encoding="utf-16")
    _expect(json.loads(trackside("levels", "log.csv", "--json"))["laeq"] == 70, "a meter's log is read")
    with wave.open(str(trackside.folder / "tone.wav"), "wb") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        file.writeframes(
            struct.pack("<48h", *(round(3277 * math.sin(n * math.pi / 24)) for n in range(48))) * 2000
        )
    level = json.loads(trackside("levels", "tone.wav", "--full-scale", "117", "--json"))["laeq"]
    _expect(abs(level - 94) < 0.1, "a recording is measured")


def _meter(trackside: _Installed) -> None:
    with trackside.start("emulate", "xl2") as emulator:
        try:
            port = emulator.stdout.readline().strip() if emulator.stdout else ""
            _expect(port, "the emulator starts")
            trackside("record", "--meter", "xl2", "--port", port, "--seconds", "2")
        finally:
            emulator.kill()
    stored = json.loads(trackside("list", "--json"))
    trackside("verify")
    _expect(
        any(item["recorded_s"] for item in stored), "a meter is recorded into a new store, which is whole"
    )


def _signature(trackside: _Installed) -> None:
    id = next(item["id"] for item in json.loads(trackside("list", "--json")) if item["procedure"])
    trackside("sign", id, "--name", "Example inspector", "--attest")
    trackside("export", id, "--out", "signed.pdf")
    trackside("trust", "signed.pdf")
    _expect("Trusted" in trackside("verify", "signed.pdf"), "a PDF is signed, and verifies")
    with trackside.start("keys", "--card", "no-such-library") as keys:
        _expect("is not there" in keys.communicate()[1], "the support for smart cards loads")


def _window(trackside: _Installed) -> None:
    if sys.platform == "linux" and "DISPLAY" not in os.environ:
        trackside.environment["QT_QPA_PLATFORM"] = "offscreen"
    trackside.environment["TRACKSIDE_HOME"] = "window"
    with trackside.start() as window:
        deadline = time.monotonic() + _PATIENCE
        while (
            window.poll() is None
            and time.monotonic() < deadline
            and not (trackside.folder / "window").exists()
        ):
            time.sleep(0.2)
        time.sleep(10)
        running = window.poll() is None
        window.kill()
        errors = window.communicate()[1]
    print(errors, end="", file=sys.stderr)
    _expect(running and "Traceback" not in errors, "the window starts and stays up")


def check(command: list[str], window: bool = True) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        trackside = _Installed(command, Path(folder))
        _expect(
            "version" in trackside("--version") and "evaluate" in trackside("--help"), "every command loads"
        )
        for part in (_demo, _files, _meter, _signature, *[_window] * window):
            part(trackside)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-window", action="store_true")
    parser.add_argument("command", nargs="+", help="with its full path")
    options = parser.parse_args()
    check(options.command, window=not options.no_window)
