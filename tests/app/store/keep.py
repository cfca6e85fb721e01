"""Write this version's store and exports for later versions to open: `python -m tests.app.store.keep`.

Run it once for each release that changes what is stored. What it has written for a release never changes.
"""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from app.store import Store
from app.store.handover.exporting import export
from app.store.records.clips import ClipWriter
from compliance import inspection_file, procedures
from compliance.record.editing import changed
from installer.building import VERSION
from tests.app.store.making import METER, START, STROKES, full, impacts, inspection, levels

KEPT = Path(__file__).parents[2] / "fixtures" / "kept"


def described(store, id):
    """What a later version must still find, in terms that do not depend on how it is stored."""
    summary = store.summary(id)
    found = {
        "recorded_s": summary.recorded_s,
        "levels": [
            [history.id, len(history), history.span[0], history.highest(history.first_of("maximum"))[0]]
            for history in store.histories(id)
        ],
        "standing": [*summary.remarks, *(["binned"] if summary.binned else [])],
    }
    if summary.procedure:
        stored = store.load(id, histories=False)
        document = inspection_file.to_document(stored)
        document.pop("seal", None)
        found |= {"inspection": document, "digest": stored.seal and stored.seal.digest}
    return found


def main():
    from app.demo.walk import DemoWalk

    folder = KEPT / VERSION
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, Store.open(folder / "store") as store:
        signed = full(store, Path(scratch))
        amendment = store.amend(signed, "Example inspector", "The wrong railroad")
        draft = store.load(amendment)
        store.save(
            amendment, changed(draft, {"railroad": "Σιδηρόδρομος", "log": draft.log[1:]}), why="A slip"
        )
        # More proposals than one part holds, some answered and some not.
        proposed = store.create(inspection(location="Proposed sounds"))
        store.add_history(proposed, impacts(dict.fromkeys(range(70, 620, 10), 90.0), 630))
        ClipWriter(store, proposed, "USB microphone").keep(
            START + 65, 24000, np.arange(4800, dtype=np.int16), []
        )
        store.sign(proposed, "Example inspector", STROKES)
        recording = store.create_recording("Северный забор")
        store.level_writer(recording, METER).append(levels(300))
        store.set_binned(recording, True, "Example inspector", "A trial")
        # Every procedure's own fields, as its demo fills them in; a few entries of each are enough.
        with Store.open(Path(scratch)) as demos:
            for procedure in procedures.catalog():
                demo = DemoWalk(demos, procedure).run()
                document = inspection_file.to_document(demo, histories=False) | {"simulated": True}
                subject = document.get("subject", {})
                subject |= {
                    name: value[:3]
                    for name, value in subject.items()
                    if isinstance(value, list) and value[40:]
                }
                document |= {name: document.get(name, [])[:6] for name in ("log", "proposals")}
                id = store.create(inspection_file.from_document(document))
        store.sign(id, "Example inspector", STROKES)
        ids = [
            one.id for binned in (False, True) for one in store.listing(None, recordings=True, binned=binned)
        ]
        export(store, ids, folder / "all.trackside")
        export(store, [signed], folder / "signed.json")
        export(store, [proposed], folder / "signed-with-proposals.json")
        expected = {id: described(store, id) for id in ids}
    (folder / "expected.json").write_text(json.dumps(expected, ensure_ascii=False) + "\n", encoding="utf-8")
    (folder / "store" / "writer.lock").unlink()
    # No private key is kept with the project.
    shutil.rmtree(folder / "store" / "keys")


if __name__ == "__main__":
    main()
