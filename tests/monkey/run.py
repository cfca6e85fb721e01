"""One seed, in a process of its own: the moves, and then the checks on what they stored."""

import faulthandler
import json
import random
import sys
import time
from collections import Counter
from pathlib import Path

from tests.monkey import enclosure, material
from tests.monkey.faults import ROOT, Journal

# Seconds by the clock after which one move counts as a hang, and of the window's thread as a freeze.
_HANG, _FREEZE = 180, 5
_WIDEST = 2000


def _picker(folder, chance, journal):
    files, stick = folder / "files", folder / "stick"

    def pick(dialog):
        place = chance.choice([stick] * 4 + [folder / "pulled out"])
        if chance.random() < 0.1:
            picked = []
        elif dialog.saves:
            picked = [place / "saved.pdf"]
        elif dialog.wants == dialog.FileMode.Directory:
            picked = [place]
        else:
            every = sorted([*files.iterdir(), *stick.glob("*.*"), files / "missing.csv"])
            likely = [path for path in every if f"*{path.suffix}" in dialog.kinds] or [files / "today.csv"]
            count = chance.choice([1, 2]) if dialog.wants == dialog.FileMode.ExistingFiles else 1
            picked = [chance.choice(likely if chance.random() < 0.6 else every) for _ in range(count)]
        journal.did(f"  pick {[path.name for path in picked]}")
        return picked

    material.lay_out(files)
    stick.mkdir()
    return pick


def play(folder, seed, rounds, journal):
    """Each round is a procedure, a way to begin it and a number of moves."""
    from PySide6.QtWidgets import QApplication

    application = QApplication(["monkey"])
    enclosure.confine_ports()
    enclosure.replace_devices(folder / "stick", _picker(folder, random.Random(f"files {seed}"), journal))

    from app.session import pace
    from tests.monkey.actions import Monkey
    from tests.monkey.bench import Bench

    if seed % 3 == 0:
        # As on a slow laptop, where every evaluation comes a moment after the change.
        pace.QUICK = 0
    bench = Bench(number_pad=seed % 4 == 0)
    monkey, made, places, spent = Monkey(bench, random.Random(seed), journal), Counter(), set(), Counter()
    for procedure, way, moves in rounds:
        for number in range(moves):
            faulthandler.dump_traceback_later(_HANG, exit=True)
            place, began, name, used = monkey.place, time.thread_time(), "begin", time.process_time()
            places.add(place)
            journal.did(f"{made.total()} {place}" if number else f"== {procedure}, {way}")
            try:
                if number:
                    name = monkey.move()
                else:
                    name = way
                    bench.begin(procedure, way, monkey.random)
                    if way == "finished demo":
                        monkey.tour()
                    monkey.step()
                bench.settle()
                # Now and then the next move comes while a job is still at work.
                if monkey.random.random() < 0.75:
                    bench.await_jobs(5)
                if not bench.window.isVisible():
                    monkey.restart()
            except Exception as error:
                journal.raised(error, may_refuse=number > 0)
            made[name] += 1
            spent[name] += time.process_time() - used
            if number and time.thread_time() - began > _FREEZE:
                journal.fault(f"The window froze at {place}", f"{time.thread_time() - began:.1f} s")
            if bench.window.minimumSizeHint().width() > _WIDEST:
                journal.fault(f"The window was forced wide at {monkey.place.rpartition('/')[2]}")
    bench.close()
    application.processEvents()
    seconds = {name: round(cost, 1) for name, cost in spent.most_common()}
    return {"actions": made.total(), "moves": made, "seconds": seconds, "places": sorted(places)}


def check(folder, journal):
    """The store is whole, and every inspection prints, and arrives whole in another store."""
    from app.store import Store
    from app.store.handover import checking, importing
    from app.store.handover.exporting import export
    from app.store.sealing.verification import check_rows
    from compliance import inspection_file

    def whole(what, found):
        for fault in found.faults:
            journal.fault(f"{what} does not verify", fault)

    def everything(store):
        return [
            one for binned in (False, True) for one in store.listing(None, binned=binned) if one.procedure
        ]

    # The first release signed no PDF digitally.
    without_key = (ROOT / "tests" / "fixtures" / "kept" / "1.0.0" / "expected.json").read_text()
    out = folder / "out"
    out.mkdir()
    with Store.open(folder / "home") as store, Store.open(folder / "second laptop") as second:
        whole("The store", check_rows(store.rows, store.folder))
        listed = everything(store)
        for one in listed:
            faulthandler.dump_traceback_later(_HANG, exit=True)
            journal.did(f"print {one.id}, {one.procedure}")
            try:
                export(store, [one.id], out / f"{one.id}.pdf")
                seal = store.load(one.id, histories=False).seal
                if seal and seal.digest not in without_key:
                    whole("A signed PDF", checking.check_file(out / f"{one.id}.pdf"))
                if one.recorded_s < 600:
                    inspection_file.read(*export(store, [one.id], out / f"{one.id}.json"))
            except Exception as error:
                journal.raised(error, may_refuse=False)
        if listed:
            (archive,) = export(store, [one.id for one in listed], out / "all.trackside")
            whole("The archive", checking.check_file(archive))
            importing.import_file(second, archive)
            whole("The second store", check_rows(second.rows, second.folder))
            if lost := {one.id for one in listed} - {one.id for one in everything(second)}:
                journal.fault("An inspection did not come through the archive", str(lost))
    return {"inspections": len(listed), "signed": sum(one.signed for one in listed)}


def main(folder):
    plan, journal = json.loads((folder / "plan.json").read_text()), Journal(folder)
    faulthandler.enable()
    enclosure.confine_writing(folder)
    journal.install()
    try:
        tally = play(folder, plan["seed"], plan["rounds"], journal)
        began = time.process_time()
        tally |= check(folder, journal)
        tally["seconds"]["checks"] = round(time.process_time() - began, 1)
    except Exception as error:
        journal.raised(error, may_refuse=False)
    else:
        (folder / "tally.json").write_text(json.dumps(tally))
    faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
