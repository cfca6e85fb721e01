"""What can be known of the packages without building them, which `installer/run.py package` does."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from installer import building, check
from installer.licences import licences
from installer.run import ROOT
from installer.windows import build as windows

on_debian = pytest.mark.skipif(
    os.name == "nt" or not Path("/etc/debian_version").exists(), reason="packages are built on Debian"
)


def test_the_wheel_holds_every_file_of_the_product_and_no_other(tmp_path):
    with zipfile.ZipFile(building.build_wheel(tmp_path, "--no-build-isolation", "--no-index")) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (path for name in building.PACKAGES for path in (ROOT / name).rglob("*") if path.is_file())
    assert packed == {path.relative_to(ROOT).as_posix() for path in files if "__pycache__" not in path.parts}
    assert {"resources/icons/trackside.png", "app/store/sqlite/migrations/env.py"} <= packed


def distribution(folder, name, *lines, licence=None):
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("\n".join([f"Name: {name}", "Version: 1.0", *lines]))
    if licence:
        (info / "LICENSE").write_text(licence)
        (info / "RECORD").write_text(f"{info.name}/LICENSE,,\n")


def test_what_only_windows_needs_is_not_forgotten(tmp_path):
    needs = [
        "colorama; platform_system == 'Windows'",
        "Some.Thing",
        "dbus; os_name == 'posix'",
        "x; extra == 'y'",
    ]
    distribution(tmp_path, "click", *(f"Requires-Dist: {need}" for need in needs))
    distribution(tmp_path, "some_thing")
    assert windows.missing_on_windows(tmp_path) == ["colorama"]


def test_windows_takes_the_pins_of_the_python_that_it_packs(tmp_path, monkeypatch):
    pins = ["# Why", "a==1", 'b==2; python_version < "3.15"', 'b==3; python_version >= "3.15"']
    monkeypatch.setattr(windows, "PINS", tmp_path / "pins.txt")
    windows.PINS.write_text("\n".join([*pins, 'c==4; os_name == "nt"']))
    assert windows.pins_for_windows() == ["a==1", "b==2", "c==4"]


def test_another_file_is_not_taken_for_the_embeddable_python(tmp_path):
    with zipfile.ZipFile(tmp_path / "python.zip", "w") as archive:
        archive.writestr("python312.dll", "")
    for path in (tmp_path / "python.zip", tmp_path / "none.zip", Path(__file__)):
        with pytest.raises(SystemExit, match="is not python"):
            windows.check_python(path)


@on_debian
def test_licences_cover_packages_fonts_and_qt(tmp_path):
    distribution(tmp_path, "numpy", "License-Expression: BSD-3-Clause", licence="The terms of numpy")
    distribution(tmp_path, "pip", licence="The terms of pip")
    text = licences(tmp_path, [("Python", "The terms of Python")], leave_out=["pip"])
    for part in (
        "numpy 1.0",
        "BSD-3",
        "terms of numpy",
        "terms of Python",
        "Bitstream",
        "LESSER GENERAL PUBLIC",
    ):
        assert part in text
    assert "terms of pip" not in text


def test_the_check_fails_a_trackside_whose_demo_writes_nothing():
    with pytest.raises(SystemExit, match="FAILED: the demo"):
        check.check([sys.executable, "-c", "print('version evaluate')"])


@on_debian
def test_the_desktop_entry_comes_and_goes_and_the_data_stays(tmp_path):
    bundle = Path(shutil.copytree(ROOT / "installer" / "linux", tmp_path / "my $5 tools"))
    shutil.copy(building.ICONS / "trackside.png", bundle)
    (bundle / "trackside").touch()
    local = tmp_path / ".local"
    data = local / "share" / "Trackside" / "store"
    data.parent.mkdir(parents=True)
    data.touch()
    environment = {"HOME": str(tmp_path), "PATH": os.environ["PATH"]}

    for _ in range(2):
        subprocess.run([bundle / "install.sh"], env=environment, check=True)
    entry = (local / "share" / "applications" / "trackside.desktop").read_text().splitlines()
    assert [line for line in entry if line.startswith("Exec")] == [
        rf'Exec="{tmp_path}/my \\$5 tools/trackside"'
    ]
    assert (local / "bin" / "trackside").resolve() == bundle / "trackside"

    subprocess.run([bundle / "install.sh", "--remove"], env=environment, check=True)
    assert [path for path in local.rglob("*") if not path.is_dir()] == [data]
