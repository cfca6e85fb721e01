"""A picture at the limit of pixels."""

import subprocess
import sys

import pytest

MAKE = """
import sys
from PIL import Image
exif = Image.Exif()
exif[0x0112] = 6
Image.new(sys.argv[2], (9500, 9300)).save(sys.argv[1], exif=exif, compress_level=1)
"""
SCALE = """
import sys
from pathlib import Path
from compliance.record.photos import upright
small = upright(Path(sys.argv[1]).read_bytes())
print(small.height, Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
@pytest.mark.parametrize("mode", ["RGB", "RGBA"])
def test_it_is_turned_and_scaled_within_a_gigabyte(tmp_path, mode):
    subprocess.run([sys.executable, "-c", MAKE, tmp_path / "large.png", mode], check=True)
    said = subprocess.check_output([sys.executable, "-c", SCALE, tmp_path / "large.png"])
    height, kilobytes = map(int, said.split())
    assert height == 1600
    assert kilobytes < 900_000
