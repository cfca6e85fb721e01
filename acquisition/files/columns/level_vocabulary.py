"""What a level log's columns and marks are called, in the languages that meters' software is sold in.

Each pattern is searched for in `plain` text: lower case, without accents.
"""

import re

from compliance.parsing.vocabulary import any_of

ELAPSED = any_of("offset|rel(ative)?|since|ecoule|trascorso|transcurrido", "elapsed|verstrichen|経過")
COUNTDOWN = any_of("timer|remaining|pause")
OVERLOAD = any_of(
    r"over|ovl|ovld|ovrld|ovr|ol|surcharge|sovraccarico|sobrecarga",
    "overload|over.?range|ue?bersteuer|過負荷",
)
UNDER_RANGE = any_of(r"under|udr|ur|low", "under.?(range|load)|untersteuer")
NOT_MEASURED = any_of("paused?|invalid|ungultig")
BAND_ANALYZER = any_of("oba|rta|bands?|fft|terz", "octave|spectr|spektr")
# A row that only says what the operator did.
KEY_PRESS = re.compile(r"(re)?start(ed)?|stop(ped)?|paused?|resumed?|run|end|continued?|mark(er)?")
# Frequency weightings that a history cannot have. The first group that is filled names it.
OTHER_WEIGHTING = re.compile(
    r"(?:db|weight\w*|itu\W*r?(?:\W*bs)?|ccir)\W*(468)(?!\d)|(?<![a-z])(ccir|itu)(?![a-z])|"
    r"(?<![a-z])db ?[(\[_-]?([bdgku])(?![a-z\d])|(?<![a-z])([bdgk])[- ](?:weight|bewert)|"
    r"(?<![a-z])l([dg])[fs]?(?:eq|max|min)|(?:weighting|bewertung)[\s:=]+([bdgk])(?![\w-])"
)
EXCLUDED = any_of("excluded?")
GROUP = re.compile(
    r"(site|position|pos|location|channel|ch|point|station|sensor|device|meter|instrument|mic(rophone)?|serial|"
    r"project|measurement|session|messpunkt|messort|kanal|ort|punto|lieu|voie)[ _.]?(id|name|no\.?|number|#)?"
)
# In the name of a column that is no sound level, whatever else it says.
NOT_SOUND = any_of(
    r"temp|rh|rain|gain|range|count|time|zeit|date|heure|ora|speed|dose|prev|diff|lon|v|mv|pa|hpa|"
    r"std|stddev|sd|cal|rssi|snr|margin|flag|status|fondo?",
    r"batt|temperat|wind|volt|humid|limit|thresh|calib(?!rated)|criteri|grenz|loudness|vibrat|accel|°|signal|alarm|"
    r"overload|duration|backgr|weighting|correction|offset|uncertain|sensitiv|floor|"
    r"hintergrund|richtwert",
)
RUNNING = any_of(
    r"run|running|cum|cumul[a-z]*|kumul[a-z]*|accum[a-z]*|moving|sliding|rolling|gliding|gleitend|"
    r"glissant|hold|since|progressivo|elapsed"
)
SOUND = any_of(
    r"spl|sound|noise|decibels?|bruit|sonore|rumore|ruido|geluid|halas|hluk|larm",
    "schall|pegel|騒音|噪声|소음|шум",
)
LEVEL = any_of(r"level|lvl|niveau|livello|nivel|poziom|niva", "レベル|уровень")
VALUE = any_of(r"value|reading|wert|messwert|valeur|valore|valor|data|main")
