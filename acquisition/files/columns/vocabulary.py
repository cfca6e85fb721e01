"""What columns and lines are called, in the languages that meters' software is sold in.

Each pattern is searched for in `plain` text: lower case, without accents.
"""

import re


def _words(whole: str, anywhere: str = "") -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{whole})(?![a-z])" + (f"|{anywhere}" if anywhere else ""))


DATE = _words("data|fecha|dato|day|tag|jour|paiva", "date|datum|日付|日期|날짜|дата")
TIME = _words(
    "t|ts|temps|tempo|tiempo|heure|h?ora|orario|tijd|tid|czas|cas|aika|klo|clock|utc|epoch|unix|sec(ond)?s?|ms",
    "time|zeit|stamp|horodat|時刻|時間|日時|时间|시간|время",
)
START = _words("from|von|debut|inizio|inicio|avvia|desde", "start|begin|anfang|開始|开始")
END = _words("ende?|endtime|endzeit|enddate|to|bis|fine?|fim|eind|finish|fermare|hasta", "stop|終了|结束")
DURATION = _words(
    r"duree|durata|duracion|duracao|duur|length|meas(urement|\.)? ?time|run ?time|messzeit|laufzeit|"
    r"int(egration|\.)? time|intervall?o?|periode?",
    "duration|dauer|測定時間",
)
ELAPSED = _words("offset|rel(ative)?|since|ecoule|trascorso|transcurrido", "elapsed|verstrichen|経過")
COUNTDOWN = _words("timer|remaining|pause")
OVERLOAD = _words(
    r"over|ovl|ovld|ovrld|ovr|ol|surcharge|sovraccarico|sobrecarga",
    "overload|over.?range|ue?bersteuer|過負荷",
)
UNDER_RANGE = _words(r"under|udr|ur|low", "under.?(range|load)|untersteuer")
NOT_MEASURED = _words("paused?|invalid|ungultig")
EXCLUDED = _words("excluded?")
GROUP = re.compile(
    r"(site|position|pos|location|channel|ch|point|station|sensor|device|meter|instrument|mic(rophone)?|serial|"
    r"project|measurement|session|messpunkt|messort|kanal|ort|punto|lieu|voie)[ _.]?(id|name|no\.?|number|#)?"
)
SUMMARY = _words(
    r"totals?|totale|overall|summary|sum|summe|average|avg|mean|whole|statistics?|mittel(wert)?|moyenne|"
    r"media|globale?|resumen?|riepilogo|zusammenfassung",
    "gesamt|合計",
)
# In the name of a column that is no sound level, whatever else it says.
NOT_SOUND = _words(
    r"temp|rh|rain|gain|range|count|time|zeit|date|heure|ora|speed|dose|prev|diff|lon|v|mv|pa|hpa|"
    r"std|stddev|sd|cal|rssi|snr|margin|flag|status|fondo?",
    r"batt|temperat|wind|volt|humid|limit|thresh|calib(?!rated)|criteri|grenz|loudness|vibrat|accel|°|signal|alarm|"
    r"overload|duration|backgr|weighting|correction|offset|uncertain|sensitiv|floor|"
    r"hintergrund|richtwert",
)
RUNNING = _words(
    r"run|running|cum|cumul[a-z]*|kumul[a-z]*|accum[a-z]*|moving|sliding|rolling|gliding|gleitend|"
    r"glissant|hold|since|progressivo|elapsed"
)
SOUND = _words(
    r"spl|sound|noise|decibels?|bruit|sonore|rumore|ruido|geluid|halas|hluk|larm",
    "schall|pegel|騒音|噪声|소음|шум",
)
LEVEL = _words(r"level|lvl|niveau|livello|nivel|poziom|niva", "レベル|уровень")
VALUE = _words(r"value|reading|wert|messwert|valeur|valore|valor|data|main")
NO = frozenset(
    {"", "0", "no", "n", "false", "off", "ok", "none", "nein", "non", "nee", "falsch", "faux", "nan"}
)
