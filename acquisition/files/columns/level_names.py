"""What a column holds, from its name: LAeq, Leq A, L-Max dB -A, 1/3 LZeq 6,3 and the like."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from acquisition.files.columns import level_vocabulary
from compliance.acoustics.decibels import THIRD_OCTAVES
from compliance.parsing.number_columns import plain

_TOKENS = re.compile(r"\d+(?:[.,p]\d+)?|[^\W\d_]+|[%'\"]")
_SYMBOL = re.compile(
    r"(?P<l>lp?|spl)?(?P<weighting>lin|[abcz]|(?<=l)l)?(?P<response>[fsi])?(?P<kind>eq|max|min|mx|mn|peak|pk|p|inst|t)?"
    r"(?P<held>max)?(?P<weighting_after>lin|[acz])?(?P<response_after>[fsi]|fast|slow)?t?(?:db(?P<unit>[acz])?)?"
)
# Exposure, day-night, dosimeter and takt levels, and percentiles: levels, but none that a history holds.
_OTHER = re.compile(
    r"l[acz]?[fs]?(e|ep|epd|ex|n|dn|den|day|d|night|evening|av|avg|tm|r)|sel[acz]?|twa|l[acz][fi]t(eq|m)?|"
    r"l[acz]?eqst|lnst|percentile|median[ae]?"
)
_KINDS = {
    **dict.fromkeys(("eq", "t", "equivalent", "aquivalent", "equivalente"), "leq"),
    **dict.fromkeys(
        ("max", "mx", "maximum", "maximal", "maxi", "massimo", "maximo", "maximalpegel"), "maximum"
    ),
    **dict.fromkeys(("min", "mn", "minimum", "minimal", "mini", "minimo", "minimalpegel"), "minimum"),
    **dict.fromkeys(("peak", "pk", "crete", "picco", "pico", "spitze", "spitzenpegel"), "peak"),
    **dict.fromkeys(("p", "inst", "instantaneous", "current"), "level"),
    **dict.fromkeys(("avg", "average", "mean", "mittelungspegel", "dauerschallpegel"), "leq"),
}
# Other words for those, some of which are written as part of a longer word.
_SYNONYMS = {
    " max ": r"\b(highest|maximaal|max(imal)?(wert|niva)|hochstwert)\b|最[大高][値值]?|최[고대]",
    " min ": r"\b(lowest|minimaal|min(imal)?(wert|niva)|tiefstwert)\b|最[小低][値值]?|최[저소]",
    " mean ": r"\b(mittelwert|moyen(ne)?|medi[ao]|promedio|gemiddelde?|ekvivalent(niva)?)\b|等価|等效|등가",
}
_WEIGHTINGS = {
    "a": "A",
    "b": "B",
    "c": "C",
    "z": "Z",
    "lin": "Z",
    "linear": "Z",
    "flat": "Z",
    "unweighted": "Z",
}
RESPONSES = {
    **dict.fromkeys(("f", "fast", "schnell", "rapide", "veloce", "rapida", "rapido"), "fast"),
    **dict.fromkeys(("s", "slow", "langsam", "lent", "lente", "lenta", "lento"), "slow"),
    **dict.fromkeys(("i", "imp", "impulse", "impuls"), "impulse"),
}
SECONDS = {
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "sek", "second", "seconds", "sekunden", '"'), 1.0),
    **dict.fromkeys(("m", "min", "mins", "mn", "minute", "minutes", "minuten", "'"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std"), 3600.0),
}
_FILLERS = {
    "l",
    "db",
    "hz",
    "khz",
    "k",
    "weighted",
    "pressure",
    "oct",
    "octave",
    "band",
    "re",
    "μpa",
    "upa",
    "h",
}
_PLACES = {"ch", "channel", "pos", "position", "mic", "p", "mp", "point", "site", "kanal", "no", "station"}
_SPECTRUM = re.compile(r"1/[13]|oct|terz|spectr|spektr|band")


@dataclass(frozen=True)
class Quantity:
    # A column of a history, or "other" for a level that none holds. Empty where the name does not say.
    kind: str = ""
    weighting: str | None = None
    response: str | None = None
    band: float | None = None
    # The averaging time in its name, as in LAeq,15min.
    period: float | None = None
    running: bool = False
    # Marked as belonging to its own row alone, as the XL2's _dt is.
    per_row: bool = False
    # 2 for a symbol such as LAeq, 1 for a unit or a word for sound, 0 for a mere "Max" or "Value".
    certainty: int = 0
    # What else the name says, such as which microphone.
    rest: str = ""

    @property
    def otherwise_weighted(self) -> bool:
        return self.weighting not in (None, "?", "A", "C", "Z")


def other_weighting(text: str) -> str | None:
    """The weighting that `plain` text names, if it is none of A, C and Z."""
    found = level_vocabulary.OTHER_WEIGHTING.search(text)
    name = next(filter(None, found.groups())) if found else None
    return name and (name.upper() if len(name) == 1 else "ITU-R 468")


def _band(frequency: float) -> float | None:
    return next((centre for centre in THIRD_OCTAVES if abs(frequency / centre - 1) < 0.03), None)


@lru_cache(maxsize=4096)
def quantity(name: str) -> Quantity | None:
    """None if the name is not that of a sound level."""
    # SoundLevelLeqA is several words, and LAFMax one.
    name = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name)
    text = re.sub(r"1/[13](?!\d)|\([^)]*20 ?[uμ]pa\)|re\.? ?20 ?[uμ]pa", " ", plain(name[:120]))
    text = re.sub(r"time.weight\w*|time history", " ", text)
    if level_vocabulary.NOT_SOUND.search(text) or re.search(r"\b[Ll]at\b", name):
        return None
    # A difference, or a count of exceedances.
    if re.search(r"l[acz]\w*eq\s*[-−–—]\s*l[acz]|[<>] ?\d", text):
        return Quantity("other")
    text = re.sub(r"(?<![a-z])l[_ -](?=[acz]?[fs]?(eq|max|min|peak)|[acz](?![a-z]))", "l", text)
    text = re.sub(r"db ?\(l\)", "dbz", text)
    for word, others in _SYNONYMS.items():
        text = re.sub(others, word, text)
    # "Site C" and "Mic A" name no weighting.
    places = re.findall(rf"(?<![a-z])(?:{'|'.join(_PLACES - {'p'})})[ _.]+[a-z](?![a-z])", text)
    for place in places:
        text = text.replace(place, " ")
    found, rest, kinds = Quantity(), places, list[str]()
    if other := other_weighting(text):
        return Quantity("level", other, certainty=1)
    tokens = _TOKENS.findall(text)
    at = 0
    while at < len(tokens):
        token, before = tokens[at], tokens[at - 1] if at else ""
        after = tokens[at + 1] if at + 1 < len(tokens) else ""
        at += 1
        # The word would otherwise spell an A-weighted, Slow LT.
        symbol = _SYMBOL.fullmatch(token) if token != "last" else None
        if token[0].isdecimal():
            value = float(re.sub("[,p]", ".", token))
            band = _band(value * (1000 if after in ("k", "khz") else 1))
            in_hertz = after in ("hz", "k", "khz")
            if after in SECONDS and not (after == "min" and not kinds):
                found, at = replace(found, period=value * SECONDS[after]), at + 1
            elif not in_hertz and (after == "%" or (re.fullmatch("l[acz]?[fs]?n?", before) and value < 100)):
                kinds.append("other")
            elif band and before not in _PLACES:
                found = replace(found, band=band)
            else:
                rest.append(token)
        elif _OTHER.fullmatch(token):
            kinds.append("other")
        elif token in _KINDS and not (token in ("p", "t") and not found.certainty):
            kinds += [_KINDS[token]] if token != "t" else []
        elif token in _WEIGHTINGS:
            found = replace(found, weighting=found.weighting or _WEIGHTINGS[token])
        elif token in RESPONSES:
            found = replace(found, response=found.response or RESPONSES[token])
        elif unit := re.fullmatch(r"db([abczfl]|lin|spl)?([fs])?", token):
            # dBF is flat, not Fast.
            weighting = _WEIGHTINGS.get(unit[1], "Z") if unit[1] not in (None, "spl") else None
            found = replace(found, weighting=found.weighting or weighting, certainty=found.certainty or 1)
            found = replace(found, response=found.response or RESPONSES.get(unit[2]))
        elif token == "dt":
            found = replace(found, per_row=True)
        elif symbol and token != "l" and (symbol["l"] or symbol["kind"] in ("eq", "max", "min", "peak")):
            kinds += [_KINDS[symbol[part]] for part in ("kind", "held") if symbol[part]]
            weighting = symbol["weighting"] or symbol["weighting_after"] or symbol["unit"]
            found = replace(
                found,
                weighting="Z" if weighting == "l" else _WEIGHTINGS.get(weighting, found.weighting),
                response=RESPONSES.get(symbol["response"] or symbol["response_after"], found.response),
                certainty=2,
            )
        elif token in ("interval", "short", "th", "log", "logged", "period"):
            found = replace(found, period=found.period or 0.0)
        elif level_vocabulary.RUNNING.fullmatch(token):
            found = replace(found, running=True)
        elif level_vocabulary.SOUND.search(token):
            found = replace(found, certainty=found.certainty or 1)
        elif token not in _FILLERS and not (
            level_vocabulary.LEVEL.search(token) or level_vocabulary.VALUE.fullmatch(token)
        ):
            rest.append(token)
    if (
        "leq" in kinds
        and {"maximum", "minimum"} & set(kinds)
        and "peak" not in kinds
        and found.certainty == 2
    ):
        kinds.append("other")
    kind = next(
        (each for each in ("other", "peak", "maximum", "minimum", "leq", "level") if each in kinds), ""
    )
    named = kind or found.band or level_vocabulary.LEVEL.search(text) or level_vocabulary.VALUE.search(text)
    if not found.certainty and kind != "other" and (rest or not named):
        return None
    return replace(found, kind=kind, rest=" ".join(rest))


def quantities(names: list[str]) -> list[Quantity | None]:
    """The quantities of a header. Bands come in rising runs, of which often only the first is named."""
    found = [quantity(name) for name in names]
    # LAT is an Leq, unless it stands beside a longitude.
    if any(re.match("lon|lng", plain(name)) for name in names):
        found = [None if name.startswith("LAT") else each for name, each in zip(names, found, strict=True)]
    for index in range(1, len(found)):
        this, last = found[index], found[index - 1]
        bare = this and this.band and not this.kind and this.certainty != 2
        if this and bare and last and (last.band or _SPECTRUM.search(plain(names[index - 1]))):
            found[index] = replace(last, band=this.band, weighting=this.weighting or last.weighting)
            if not last.band:
                found[index - 1] = None
    for index, this in enumerate(found):
        if this and this.band and "hz" not in plain(names[index]):
            # A lone number, as in "LAeq 10", labels a column and is no frequency.
            alike = sum(bool(each and each.band and each.kind == this.kind) for each in found)
            if alike < 4:
                found[index] = replace(this, band=None, rest=f"{this.band:g}") if this.certainty else None
    return found
