"""Opening the store and painting the register, with 10,000 inspections against 100."""

import os
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

from PySide6.QtWidgets import QApplication

from app.screens.register import RegisterScreen
from app.store import Store
from app.store.records import parts
from app.store.records.inspections import new_id
from app.store.sealing import rereading
from app.store.sealing.verification import check_rows
from app.store.sqlite.rows import Change
from tests.app.store.making import inspection
from tests.benchmarks.harness import best_of, finish, report
from widgets import theme


def fill(folder, count):
    """Copies of one real inspection, a hundred to a commit."""
    with Store.open(folder) as store:
        first = store.create(inspection("horn-both-ends"))
        with store.rows.view() as view:
            card, stored = view.card(first), {name: view.part(first, name) for name in view.checksums(first)}
        del stored[parts.RECORD]
        change = Change()
        for number in range(1, count):
            id, place = new_id(), f"Yard {number}"
            change.add(store.begin(id, card["procedure"])).note(id, "created")
            change.parts |= {(id, name): part for name, part in stored.items()}
            change.put(id, {"fields/location.json": parts.encode(place)})
            change.mark(id, location=place, started=card["started"], verdict="pass")
            change.add(rereading.noted(id, rereading.Rereading("pass", False)))
            if number % 100 == 99:
                store.rows.commit(change)
                change = Change()
        assert len(store.listing(None)) == count and not check_rows(store.rows, folder, only=id).faults


def paint(store):
    screen = RegisterScreen(SimpleNamespace(store=store, open_id=None, open=None))
    screen.resize(1260, 640)
    screen.grab()
    assert len(screen.table.lines) == 50


def timings(folder):
    def from_closed():
        with Store.open(folder) as store:
            paint(store)

    with Store.open(folder) as store:
        screen = best_of(9, lambda: paint(store), time.process_time)
        search = best_of(3, lambda: store.listing(text="nowhere"), time.process_time)
    return screen, best_of(9, from_closed, time.process_time), search


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    theme.apply()
    with tempfile.TemporaryDirectory() as folder:
        for count in (100, 10_000):
            fill(Path(folder) / str(count), count)
        few, many = timings(Path(folder) / "100"), timings(Path(folder) / "10000")
    for place, name in enumerate(("The register", "The store and the register")):
        detail = f"{many[place] * 1e3:.0f} ms against {few[place] * 1e3:.0f} ms"
        report(f"{name} opening with 10,000 against 100", many[place] / few[place], at_most=2, detail=detail)
    print(f"A search through all 10,000: {many[2] * 1e3:.0f} ms")
    application.quit()
    finish()


if __name__ == "__main__":
    main()
