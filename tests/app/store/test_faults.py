"""Kills, full disks, pulled cables, sleep and clock changes, done to real processes.

TRACKSIDE_KILLS=200 runs the kill test at full length.
"""

import json
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import pytest

from acquisition import meters
from acquisition.emulators import emulator, scenes
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.live.clock import Clock
from acquisition.live.feed import Request
from acquisition.live.recorder import Recorder
from app.store import Store, backups
from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from compliance import procedures
from compliance.errors import BadInput
from compliance.record.editing import changed, with_entry
from tests.app.store.making import METER, STROKES, faults, inspection, levels, run, wait_for

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def processes():
    """Each starts with everything imported, where the system can fork."""
    if os.name == "nt":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "app.store.records.contents", "app.store.records.revisions"])
    return context


def xl2(name="xl2"):
    return serve(emulator(name)(Stage(Clock(), scenes.find("quiet"))))


def inspect(folder, id, port, tell):
    """Records and types until it is killed, telling of each row as it is heard and each entry once saved."""
    store, telling, writers = Store.open(folder, alone=True), threading.Lock(), []
    record = store.load(id)
    clock = Clock(max((history.span[1] for history in record.histories), default=0))

    def take(rows):
        with telling:
            tell.send(("heard", rows.span))
        if not writers:
            writers.append(store.level_writer(id, rows.source))
        writers[0].append(rows)

    Recorder(lambda: meters.connect("xl2", port, clock), Request(), clock, take).start()
    for number in count(len(record.log) + 1):
        entry = procedures.find(record.procedure).entry(
            kind="event", start=record.local(clock.now()), level=80.0
        )
        record = (
            with_entry(changed(record, {"comments": f"Up to {number}"}), entry)
            if number % 9 == 0
            else with_entry(record, entry)
        )
        record = store.save(id, record)
        with telling:
            tell.send(("saved", record.log[-1].id))
        time.sleep(0.03)


def test_a_kill_at_any_moment_loses_no_entry_and_at_most_a_second_of_levels(home, processes):
    rng, kills, worst, confirmed = random.Random(5), int(os.environ.get("TRACKSIDE_KILLS", 4)), 0.0, 0
    for kill in range(kills):
        if kill % 10 == 0:
            with Store.open(home) as store:
                id, ends = store.create(procedures.find("fra.retarder").blank()), []
        told = {"heard": [], "saved": []}
        listen, tell = processes.Pipe(duplex=False)
        with xl2() as port, listen:
            process = processes.Process(target=inspect, args=(home, id, port.name, tell), daemon=True)
            process.start()
            tell.close()
            # One in four dies while it opens the store or connects.
            deadline = time.monotonic() + 240
            try:
                while kill % 4 != 3 and not told["heard"]:
                    assert (left := deadline - time.monotonic()) > 0 and listen.poll(left)
                    kind, what = listen.recv()
                    told[kind].append(what)
                time.sleep(rng.uniform(0, 2.5) if told["heard"] else rng.uniform(0, 0.3))
            finally:
                process.kill()
                process.join(60)
            # No waiting for the pipe's end: on Windows, a child killed before it has taken its handle
            # leaves that open in this process.
            with suppress(EOFError, OSError):
                while listen.poll():
                    kind, what = listen.recv()
                    told[kind].append(what)
        assert process.exitcode in (-9, 0x10000, -15)
        with Store.open(home, alone=True) as store:
            assert faults(store) == []
            record = store.load(id)
        assert set(told["saved"]) <= {entry.id for entry in record.log}
        if told["heard"]:
            kept = max([told["heard"][0][0], *(history.span[1] for history in record.histories)])
            lost = sum(end - start for start, end in told["heard"] if start >= kept - 1e-3)
            assert lost <= 1.0
            worst = max(worst, lost)
        # Each run resumes the same inspection, later, and the time between is left empty.
        spans = [history.span for history in record.histories]
        assert [end for _, end in spans[: len(ends)]] == ends
        assert all(later[0] > earlier[1] for earlier, later in pairwise(spans))
        ends, confirmed = [end for _, end in spans], confirmed + len(told["saved"])
    assert confirmed and ends
    print(f"{kills} kills, {confirmed} confirmed entries, none lost; at worst {worst:.2f} s of levels lost")


def ride_out(home, fill, free, meanwhile=lambda store, id: None):
    with Store.open(home, alone=True) as store:
        id = store.create(inspection())
        writer = store.level_writer(id, METER)
        writer.append(levels(100))
        writer.flush()
        fill()
        for first in range(100, 3000, 100):
            writer.append(levels(100, first))
        wait_for(lambda: writer.trouble)
        saved = store.save(id, changed(store.load(id), {"location": "Typed on a full disk"}), why="A slip")
        begun = store.create(inspection(location="Begun on a full disk"))
        store.set_step(id, "event")
        assert "NOT SAVED" in store.trouble and "full" in store.trouble
        assert (store.load(id), store.step(id), len(saved.histories[0])) == (saved, "event", 3000)
        assert [one.location for one in store.listing()] == ["Begun on a full disk", "Typed on a full disk"]
        with pytest.raises(BadInput, match="until it is saved"):
            store.sign(id, "Example inspector", STROKES)
        meanwhile(store, id)
        free()
        wait_for(lambda: store.trouble is None)
        with Store.open(home) as second:
            assert (second.load(id), faults(second)) == (saved, [])
            assert second.load(begun).location == "Begun on a full disk"
            assert saved.histories[0].gaps() == []


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill_up(disk):
    with suppress(OSError), (disk / "ballast").open("wb", buffering=0) as ballast:
        while True:
            ballast.write(bytes(4096))


def test_on_a_full_disk_the_record_goes_on_in_memory_and_catches_up(small_disk, tmp_path):
    def rescue(store, id):
        backup = backups.back_up(store, tmp_path)
        assert (backup.same_drive, backup.findings.faults, backup.findings.checked) == (False, [], 2)
        assert b"Typed on a full disk" in backup.path.read_bytes()
        assert check_file(*export(store, [id], tmp_path / "a.trackside")).faults == []

    ride_out(small_disk / "home", lambda: fill_up(small_disk), (small_disk / "ballast").unlink, rescue)


def test_a_full_stick_gets_no_half_backup_or_export(store, small_disk):
    id = store.create(inspection())
    fill_up(small_disk)
    for attempt in (
        lambda: backups.back_up(store, small_disk),
        lambda: export(store, [id], small_disk / "a.trackside"),
    ):
        with pytest.raises(BadInput, match=r"full|No space"):
            attempt()
    assert [path.name for path in small_disk.rglob("*") if path.is_file()] == ["ballast"]
    assert store.trouble is None


def ride_out_a_size_limit(home):
    import resource

    def limit(size):
        return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    ride_out(home, limit(1), limit(resource.RLIM_INFINITY))


@posix
def test_the_same_where_files_may_not_grow(home, processes):
    process = processes.Process(target=ride_out_a_size_limit, args=(home,))
    process.start()
    process.join()
    assert process.exitcode == 0


@contextmanager
def recording(port, **environment):
    """`trackside record` as a user runs it, and a function that waits for more seconds to be printed."""
    command = [sys.executable, "-m", "app", "record", "--meter", "xl2", "--port", port.name]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | environment, **options) as process:
        try:
            yield process, lambda seconds: [int(process.stdout.readline().split()[0]) for _ in range(seconds)]
        finally:
            process.kill()


def recorded(home):
    with Store.open(home) as store:
        (one,) = store.listing(recordings=True)
        assert faults(store) == []
        (history,) = store.histories(one.id)
    assert (np.diff(history.start) > 0).all()
    return history


@posix
def test_a_pulled_cable_and_sleep_each_leave_a_gap_and_a_kill_keeps_what_was_printed(home):
    with xl2() as port, recording(port) as (process, lines):
        lines(1)
        port.unplug()
        pulled = time.time()
        wait_for(lambda: "leaves a gap" in process.stderr.readline())
        port.plug()
        lines(2)
        process.send_signal(signal.SIGSTOP)
        slept = time.time()
        time.sleep(4.5)
        process.send_signal(signal.SIGCONT)
        *_, printed = lines(2)
    history = recorded(home)
    assert history.measured >= printed - 1e-3
    assert not len(history.window(pulled + 0.6, pulled + 0.9))
    assert not len(history.window(slept + 1, slept + 3.5))
    assert history.span[1] > slept + 4.5 and history.duration.max() < 3.2


def test_setting_the_system_clock_neither_reorders_nor_stretches_a_record(home, tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if library is None:
        pytest.skip("libfaketime, which sets one process's clock, is not installed")
    offset, began = tmp_path / "offset", time.time()
    offset.write_text("+0")
    faked = {
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    with xl2() as port, recording(port, LD_PRELOAD=str(library), **faked) as (process, lines):
        for jump in ("-400d", "+400d"):
            lines(1)
            (tmp_path / "next").write_text(jump)
            (tmp_path / "next").replace(offset)
        lines(1)
        process.terminate()
        assert process.wait() == 0
        told = subprocess.run(
            ["date", "+%s"], env=os.environ | faked | {"LD_PRELOAD": str(library)}, capture_output=True
        )
    assert int(told.stdout) > time.time() + 399 * 86400
    start, end = recorded(home).span
    assert began < start < end - 2.9 < time.time()


def test_record_follows_neither_the_clock_nor_the_zone_and_prints_a_line_a_second(home, monkeypatch):
    real, began = time.time, time.time()

    def meddle():
        wait_for(lambda: (home / "trackside.db-wal").exists() and store.listing(recordings=True))
        monkeypatch.setattr(time, "time", lambda: real() - 86400)
        monkeypatch.setenv("TZ", "Asia/Tokyo")
        getattr(time, "tzset", lambda: None)()

    with xl2() as port, Store.open(home) as store:
        meddler = threading.Thread(target=meddle)
        meddler.start()
        clock = Clock()
        result = run("record", "--meter", "xl2", "--port", port.name, "--seconds", 2)
        meddler.join()
        assert clock.ahead() == pytest.approx(86400, abs=5)
        (listed,) = json.loads(run("list", "--json").output)
    monkeypatch.undo()
    getattr(time, "tzset", lambda: None)()
    assert len(result.stdout.splitlines()) == int(listed["recorded_s"] + 1e-3) >= 1
    assert listed["simulated"] and "LAeq" in result.stdout
    start, end = recorded(home).span
    assert began < start < end < time.time() + 0.5


def test_record_names_a_wrong_port_and_an_unconfirmed_setting_and_stores_nothing(home):
    with pytest.raises(BadInput, match="no-such-port"):
        run("record", "--meter", "xl2", "--port", home / "no-such-port")
    with xl2("nl42") as port, pytest.raises(BadInput, match="--confirm-setting"):
        run("record", "--meter", "nl42", "--port", port.name)
    assert run("list", "--json").output == "[]\n"
