"""What the monkey types, and the files that it can pick."""

import shutil
import time

from tests.monkey.faults import ROOT

LEVELS = [
    "38",
    "52.5",
    "61",
    "67.3",
    "74",
    "79",
    "83.6",
    "87",
    "90",
    "93.9",
    "96",
    "101",
    "108",
    "113.8",
    "114",
]
SMALL = ["1", "2", "3", "5", "8", "12", "15", "25", "40"]
DAYS = ["2026-03-02", "2025-11-20", "1978-06-15", "2009-09-18"]
WORDS = [
    "Example inspector",
    "Example yard",
    "EX 1200",
    "Göschenen",
    "Misread",
    "B",
    "7",
    "Europe/Berlin",
    "America/Denver",
]
MEASURES = [
    "30 m",
    "50 ft",
    "4 ft",
    "12 mph",
    "60 km/h",
    "15 °C",
    "20 s",
    "2 min",
    "6 h",
    "250 Hz",
    "09:15",
    "14:02:30",
    "61 62 60 63",
]
ODD_NUMBERS = [
    *[
        "0",
        "-0.0",
        "-3",
        "0.00001",
        "1e-300",
        "1e300",
        "-1e300",
        "5000",
        "-5000",
        "2000000",
        "NaN",
        "Infinity",
        "194",
        "7,25",
        "1..2",
        "³",
        "¾",
        "८५",
    ],
    *[
        "0 m",
        "-2 ft",
        "1e8 km",
        "0 min",
        "1e10 h",
        "0 km/h",
        "9e5 mph",
        "-300 °C",
        "0.001 Hz",
        "<40",
        ">140",
        "85 dBA",
        "",
    ],
    "9" * 30,
]
ODD_TIMES = [
    "0001-01-01",
    "0001-01-01 00:00:01",
    "9999-12-31",
    "9999-12-31 23:59",
    "1900-01-01",
    "1969-07-20 20:17",
    "2100-02-29",
    "2206-05-05 10:00",
    "2062-01-01",
    "2027-03-14 02:15",
    "2027-11-07 01:15",
    "24:00",
    "23:59:60",
    "00:00:00",
    "7",
    "31.12.",
    "",
]
ODD_WORDS = [
    *[
        "<i>a</u>",
        "<font size=900>",
        "&lt;&#xD800;",
        "{0!r} %(a)s $x",
        "=A1*2",
        "-2+3;=4",
        "../../up",
        "NUL",
        "?*:\\/",
        "\"'`",
    ],
    *(
        "תחנת רכבת",
        "操車場",
        "🚆🔊",
        "\u202etxet",
        "e" + "\u0301" * 40,
        "nul\0here",
        "\x07\x1b[2J",
        "\t",
        "  ",
    ),
    *("M" * 400, "on and " * 500, "70 " * 300, "one\ntwo\r\nthree", "71\t72\n73\t74\n"),
]
ODD = ODD_NUMBERS + ODD_TIMES + ODD_WORDS


def lay_out(folder):
    """Sound files, broken ones, and the project's fixtures."""
    from PIL import Image

    folder.mkdir()
    for name, size in (("site.jpg", (640, 480)), ("strip.png", (2500, 2)), ("speck.png", (1, 1))):
        Image.new("RGB", size, "gray").save(folder / name)
    (folder / "torn.png").write_bytes((folder / "strip.png").read_bytes()[:60])
    (folder / "blank.txt").touch()
    (folder / "bytes.csv").write_bytes(bytes(range(256)) * 9)
    began, lines = time.time() - 900, ["Date Time,LAeq,LAFmax,LASmax"]
    for second in range(1800):
        level = 88 if second % 75 < 3 else 54 + second % 4
        stamp = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(began + second))
        lines.append(f"{stamp},{level},{level + 4},{level + 1}")
    (folder / "today.csv").write_text("\n".join(lines))
    for path in sorted((ROOT / "tests" / "fixtures").rglob("*.*")):
        if path.is_file() and "store" not in path.parts and path.stat().st_size < 400_000:
            shutil.copyfile(path, folder / path.name)
