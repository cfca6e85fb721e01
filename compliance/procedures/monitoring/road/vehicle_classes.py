"""A counter's classes of vehicles, gathered into light, heavy and motorcycles (the guidelines' table 10)."""

import re

from compliance.parsing.headings import SPEED
from compliance.parsing.vocabulary import words

LANE = r"(lane|corsia|spur|fahrstreifen|voie|direction|richtung|direzione|c)"
_WHOLE = {
    "light": r"light|legger\w*|leicht\w*|leger\w*|\bvl\b",
    "heavy": r"heavy|pesant\w*|schwer\w*|lourd\w*|\b(vp|hgv|pl)\b",
}
# The first that fits a heading has it, so a van with a semitrailer is light.
CLASSES = {
    "motorcycles": r"motor ?(cycl|bik|rad|raed)|motoc|moped|\b(motos?|mr|krad)\b",
    "light": _WHOLE["light"] + r"|\b(pw|pkw|lfw|lgv|cars?|vans?|auto|autos|pickups?|campers?)\b"
    r"|personenw|lieferw|voiture|vettur|furgon|camionnett|fourgon",
    "heavy": _WHOLE["heavy"] + r"|\b(lw|lkw|lz|sz|trucks?|lorry|lorries|semi|semis)\b"
    r"|bus(es|se)?\b|coach|lastw|last(en)?z|sattel|articul|articol|camion|autocar|autotren|tractor trailer",
}
_FILLERS = (
    rf"\b({LANE} ?\d*|vehicles?|veicoli|vehicules?|fahrzeuge|poids|count|number|of|all|totale?|sum|n|veh|h)\b"
)
# Table 10 by number. A counter with more classes or fewer follows another scheme.
_NUMBERED = ("heavy", "motorcycles", *["light"] * 5, *["heavy"] * 3)


def is_whole_class(heading: str, name: str) -> bool:
    """Whether a column counts every light or every heavy vehicle, and not one kind of them."""
    rest = re.sub(_FILLERS, " ", re.sub(SPEED, " ", words(heading)))
    return name in _WHOLE and bool(re.fullmatch(rf"\s*({_WHOLE[name]})\s*", rest))


def kind_of(heading: str) -> str:
    """What a column of speeds has in common with its column of counts."""
    text = re.sub(rf"\w*({SPEED})\w*|\b(mean|average|avg|km h|mph)\b", " ", words(heading))
    return " ".join(re.sub(_FILLERS, " ", text).split())


def with_named_classes(row: list[str]) -> list[str]:
    """A row of headings, with the classes of "Class 1" to "Class 10" spelled out."""
    pattern = r"(?:class|classe|klasse|category|categoria|kategorie|cat|kl|cl|sw|swiss ?10) ?(\d{1,2})"
    numbers = [found and int(found[1]) for found in (re.fullmatch(pattern, words(cell[:40])) for cell in row)]
    if sorted(filter(None, numbers)) != list(range(1, 11)):
        return row
    return [f"{cell} ({_NUMBERED[n - 1]})" if n else cell for cell, n in zip(row, numbers, strict=True)]
