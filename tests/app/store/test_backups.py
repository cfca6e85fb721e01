import shutil
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.store import Damaged, InUse, NewerVersion, Store, backups
from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from app.store.sqlite import database, schema
from compliance.errors import BadInput
from compliance.record.editing import changed
from tests.app.store.making import METER, faults, full, inspection, levels, meddle, run

SECOND = """
from alembic import op
revision, down_revision = "9999", "{last}"
def upgrade():
    op.execute("ALTER TABLE cards ADD COLUMN later TEXT")
    {more}
"""


def files(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"
    }


@pytest.fixture
def closed(home, tmp_path):
    """The id of the one inspection in a store that nobody has open."""
    with Store.open(home) as store:
        return full(store, tmp_path, signed=False)


def test_the_migrations_give_the_tables_that_the_code_expects(store):
    assert ScriptDirectory(str(database.MIGRATIONS)).get_heads() == [schema.VERSION]
    with store.rows.view() as view:
        assert compare_metadata(MigrationContext.configure(view.connection), schema.metadata) == []


@pytest.mark.parametrize("more", ["", "raise RuntimeError('the battery died')"])
def test_a_migration_is_backed_up_and_is_all_or_nothing(closed, home, tmp_path, monkeypatch, more):
    scripts = shutil.copytree(database.MIGRATIONS, tmp_path / "scripts")
    (scripts / "versions" / "v9999.py").write_text(SECOND.format(last=schema.VERSION, more=more))
    with monkeypatch.context() as later:
        later.setattr(database, "MIGRATIONS", scripts)
        later.setattr(schema, "VERSION", "9999")
        if more:
            with pytest.raises(RuntimeError):
                Store.open(home)
        else:
            with Store.open(home) as store:
                assert store.load(closed).location == "Łódź Olechów" and faults(store) == []
    (backup,) = backups.available(home)
    assert "before-9999" in backup.name and check_file(backup).checked == 1
    with database.connected(home / database.FILE) as connection:
        assert ("later" in connection.exec_driver_sql("SELECT * FROM cards").mappings().one()) == (not more)


def test_a_newer_store_is_refused_untouched(closed, home, tmp_path):
    with Store.open(home) as store:
        backup = backups.daily(store)
    meddle(home / database.FILE, "UPDATE alembic_version SET version_num = '9999'")
    before = files(home)
    for attempt in (
        lambda: Store.open(home, alone=True),
        lambda: backups.restore(home, backup),
        lambda: run("list"),
    ):
        with pytest.raises(NewerVersion, match="newer Trackside"):
            attempt()
    assert files(home) == before


DAMAGE = {
    "overwritten": lambda data: b"x" * len(data),
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "a bad page": lambda data: data[:-4096] + b"\xff" * 4096,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_store_is_never_overwritten_and_a_backup_restores_it(closed, home, damage):
    with Store.open(home) as store:
        backups.daily(store)
        kept = store.load(closed)
    path = home / database.FILE
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    before = files(home)
    with pytest.raises(Damaged, match="are damaged"):
        Store.open(home, alone=True)
    assert files(home) == before
    assert "set aside" in run("backup", "--restore", home).output
    assert next(home.glob("set-aside-*/trackside.db")).read_bytes() == before[path]
    with Store.open(home) as store:
        assert (store.load(closed), faults(store), len(store.listing())) == (kept, [], 1)


def spoil_settings(home):
    with database.connected(home / database.FILE) as connection:
        page = connection.exec_driver_sql(
            "SELECT rootpage FROM sqlite_master WHERE name = 'settings'"
        ).scalar()
    with (home / database.FILE).open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)


def test_work_since_the_backup_is_rescued_from_the_damaged_file(closed, home, tmp_path):
    with Store.open(home) as store:
        backup = backups.daily(store)
        today = full(store, tmp_path)
        signed = store.load(today)
    spoil_settings(home)
    assert any(today in sentence for sentence in backups.restore(home, backup))
    with Store.open(home) as store:
        assert (store.load(today), faults(store), len(store.listing())) == (signed, [], 2)


def test_damage_found_later_stops_all_writing_and_is_found_at_the_next_start(
    closed, home, tmp_path, monkeypatch
):
    monkeypatch.setattr(database, "_CHECKED_AT_ONCE", 0)
    spoil_settings(home)
    before = (home / database.FILE).read_bytes()
    with Store.open(home) as store:
        with pytest.raises(Damaged):
            backups.daily(store)
        assert "damaged" in store.trouble and backups.available(home) == []
        store.save(closed, changed(store.load(closed), {"comments": "Typed meanwhile"}))
        assert b"Typed meanwhile" in export(store, [closed], tmp_path / "a.json")[0].read_bytes()
    assert (home / database.FILE).read_bytes() == before
    with pytest.raises(Damaged):
        Store.open(home)


def test_a_store_that_has_vanished_is_not_quietly_begun_again(closed, home):
    with Store.open(home) as store:
        backups.daily(store)
    (home / database.FILE).unlink()
    with pytest.raises(Damaged, match="missing"):
        Store.open(home)
    backups.restore(home, None)
    assert run("list").output == "Nothing found.\n"


def test_one_backup_a_day_and_a_week_of_them(store, home):
    assert backups.daily(store) is None
    store.create(inspection())
    (home / "backups").mkdir()
    for name in [f"2020-01-0{day}-080000-daily" for day in range(1, 10)] + ["2019-01-01-080000-before-0002"]:
        (home / "backups" / f"trackside-{name}.db").touch()
    today = backups.daily(store)
    assert backups.daily(store) is None
    names = [path.name[10:20] for path in backups.available(home)]
    assert names[1:] == [f"2020-01-0{day}" for day in range(9, 3, -1)] + ["2019-01-01"]
    assert run("verify", today).exit_code == 0


def test_a_backup_on_a_stick_is_enough_for_a_new_laptop(store, tmp_path, monkeypatch):
    id = full(store, tmp_path)
    live = store.create_recording()
    store.level_writer(live, METER).append(levels(40))
    assert "Whole: 2 records checked, 1 signed" in run("backup", tmp_path / "stick").output
    assert backups.back_up(store, tmp_path / "stick").same_drive
    assert len(backups.available(tmp_path / "stick")) == 2
    monkeypatch.setenv("TRACKSIDE_HOME", str(tmp_path / "new"))
    run("backup", "--restore", tmp_path / "stick")
    with Store.open(tmp_path / "new") as new:
        assert (new.load(id), new.summary(live).recorded_s, faults(new)) == (store.load(id), 4.0, [])


def test_a_copy_that_does_not_read_back_is_not_called_a_backup(store, tmp_path, monkeypatch):
    full(store, tmp_path, signed=False)

    def failing_stick(path):
        path.write_bytes(path.read_bytes().replace(b"EX 4021", b"EX 4O21"))

    monkeypatch.setattr(backups, "read_back", failing_stick)
    with pytest.raises(BadInput, match="is not whole"):
        backups.back_up(store, tmp_path)
    assert backups.available(tmp_path) == [] and store.setting("backup") is None
    with pytest.raises(BadInput, match="plugged in"):
        backups.back_up(store, tmp_path / "unplugged")


def test_a_store_with_a_fault_is_still_backed_up_and_the_fault_is_named(store, tmp_path):
    full(store, tmp_path, signed=False)
    meddle(store.rows.path, "DELETE FROM parts WHERE name = 'log/3.json'")
    result = run("backup", tmp_path / "stick")
    assert result.exit_code == 1 and "log entry 3" in result.output
    assert len(backups.available(tmp_path / "stick")) == 1


def test_a_second_copy_cannot_harm_the_first(home):
    with Store.open(home, alone=True) as first:
        id = first.create(inspection())
        writer = first.level_writer(id, METER)
        writer.append(levels(10))
        for attempt in (
            lambda: Store.open(home, alone=True),
            lambda: backups.restore(home, None),
            lambda: run("record", "--meter", "xl2", "--port", home / "no-port"),
        ):
            with pytest.raises(InUse, match="Another copy"):
                attempt()
        assert id in run("list").output and run("verify").exit_code == 0
        writer.append(levels(10, 10))
    with Store.open(home, alone=True) as second:
        assert len(second.histories(id)[0]) == 20


def test_a_folder_with_an_awkward_name(tmp_path):
    folder = tmp_path / "Żółć 100% #1 a&b"
    with Store.open(folder, alone=True) as store:
        store.create(inspection())
        assert Path(backups.daily(store)).parent.parent == folder
    assert [path.name for path in tmp_path.iterdir()] == [folder.name]
