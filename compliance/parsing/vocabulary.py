"""The words for dates, times, totals and missing values, which level logs and small tables share.

Each compiled pattern is searched for in `plain` text: lower case, without accents.
"""

from __future__ import annotations

import re

from compliance.parsing.number_columns import plain


def any_of(whole: str, anywhere: str = "") -> re.Pattern[str]:
    """A pattern for any of the `whole` words, or of the parts that may stand `anywhere` in a word."""
    return re.compile(rf"(?<![a-z])(?:{whole})(?![a-z])" + (f"|{anywhere}" if anywhere else ""))


DATE = any_of("data|fecha|dato|day|tag|jour|paiva", "date|datum|日付|日期|날짜|дата")
TIME = any_of(
    "t|ts|temps|tempo|tiempo|heure|h?ora|orario|tijd|tid|czas|cas|aika|klo|clock|utc|epoch|unix|sec(ond)?s?|ms",
    "time|zeit|stamp|horodat|時刻|時間|日時|时间|시간|время",
)
START = any_of("from|von|debut|inizio|inicio|avvia|desde", "start|begin|anfang|開始|开始")
END = any_of("ende?|endtime|endzeit|enddate|to|bis|fine?|fim|eind|finish|fermare|hasta", "stop|終了|结束")
DURATION = any_of(
    r"duree|durata|duracion|duracao|duur|length|meas(urement|\.)? ?time|run ?time|messzeit|laufzeit|"
    r"int(egration|\.)? time|intervall?o?|periode?",
    "duration|dauer|測定時間",
)
SUMMARY = any_of(
    r"totals?|totale|overall|summary|sum|summe|average|avg|mean|whole|statistics?|mittel(wert)?|moyenne|"
    r"media|globale?|resumen?|riepilogo|zusammenfassung",
    "gesamt|合計",
)
NO = frozenset(
    {"", "0", "no", "n", "false", "off", "ok", "none", "nein", "non", "nee", "falsch", "faux", "nan"}
)
_MISSING = frozenset({"", "-", "--", "---", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?"})


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no value."""
    return plain(cell) in _MISSING or not cell.strip("*-")


def words(text: str) -> str:
    """Only the letters and digits, in lower case, with one space between words."""
    return " ".join(re.sub(r"[^a-z0-9]+", " ", plain(text)).split())
