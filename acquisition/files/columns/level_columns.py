"""Which columns of a table make a history."""

import re
from dataclasses import dataclass, replace

from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.header import Header
from acquisition.files.columns.level_names import RESPONSES, Quantity, other_weighting
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.options import Options
from compliance.acoustics.history import COLUMNS
from compliance.errors import BadInput
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import AmbiguousInput, form_of
from compliance.parsing.number_columns import is_number, number, plain

_UNIT = re.compile(r"(?:[\d.,]+\s*)?db\s*[(\[_-]?([acz])[)\]]?")
_MAIN = ("leq", "level", "maximum")


@dataclass(frozen=True)
class Channel:
    """The columns of one microphone."""

    name: str
    columns: dict[str, int]
    # None where nothing says.
    weighting: str | None
    response: str | None


@dataclass(frozen=True)
class Spectrum:
    centres: tuple[float, ...]
    columns: tuple[int, ...]
    weighting: str | None

    @property
    def gives_a_total(self) -> bool:
        """Whether it spans the frequencies that decide an A-weighted level."""
        return self.centres[0] <= 125 and self.centres[-1] >= 4000 and len(self.centres) >= 6


def setting_in(cell: str, name: str) -> tuple[str, str] | None:
    """The weighting or response that a row gives for itself, as cheap loggers do: 65.3, dB C, Slow."""
    text = plain(cell).strip(' "')
    if unit := _UNIT.fullmatch(text):
        return "weighting", unit[1].upper()
    if symbol := re.fullmatch(r"l([acz])[fs]?(eq|max)?", text):
        return "weighting", symbol[1].upper()
    labelled = re.search(r"weight|bewert|ponder|unit|freq|resp|mode|a/c|f/s", plain(name))
    if labelled and text in ("a", "c", "z"):
        return "weighting", text.upper()
    weights = "weighting " * bool(re.search("weight|bewert|ponder", plain(name)))
    if len(text) < 16 and (other := other_weighting(weights + text)):
        return "weighting", other
    if text in RESPONSES and (labelled or text in ("fast", "slow")):
        return "response", RESPONSES[text]
    return None


def _defaults(header: Header, about: FileMetadata, options: Options) -> Quantity:
    """What a column holds where its name does not say: by the rows themselves, the user or the preamble."""
    settings = (setting_in(cell, name) for cell, name in zip(header.sample[0], header.names, strict=True))
    said = dict(setting for setting in settings if setting)
    return Quantity(
        about.plain_kind,
        said.get("weighting") or options.weighting or about.weighting,
        said.get("response") or options.response or about.response,
    )


def _holds_levels(header: Header, column: int, each: Quantity, defaults: Quantity) -> bool:
    values = header.values(column)
    if any(map(form_of, values[:1])):
        return False
    if each.certainty == 2:
        return any(map(is_number, values)) or all(len(cell) < 10 for cell in values)
    # A marker called "Sound" holds 0 and 1.
    if not any(map(is_number, values)) or (set(map(number, values)) <= {0, 1} and not each.band):
        return False
    name = plain(header.names[column])
    named = each.certainty or each.kind or each.band or level_vocabulary.LEVEL.search(name) or name == "main"
    return bool(named or defaults.weighting or any("db" in cell.lower() for cell in header.sample[0]))


def _described(header: Header, about: FileMetadata, defaults: Quantity) -> dict[int, Quantity]:
    """Each column of sound levels, with what its name leaves open filled in."""
    marked = about.running_unless_marked or any(each and each.per_row for each in header.quantities)
    found = {}
    for column, each in enumerate(header.quantities):
        if each is None or not _holds_levels(header, column, each, defaults):
            continue
        if each.band:
            found[column] = replace(each, kind=each.kind or ("level" if each.certainty == 2 else "leq"))
            continue
        _, own = setting_in(header.sample[0][column], "") or ("", None)
        found[column] = replace(
            each,
            kind=each.kind or defaults.kind,
            weighting=each.weighting or own or defaults.weighting,
            response=each.response or (None if each.kind == "leq" else defaults.response),
            running=each.running or (marked and not each.per_row and each.kind not in ("", "level")),
        )
    return found


def _spectrum(found: dict[int, Quantity], about: FileMetadata, options: Options) -> Spectrum | None:
    """The longest rising run of band Leqs."""
    runs: list[list[int]] = []
    for index, each in found.items():
        if each.band and each.kind == "leq" and not each.running and not each.otherwise_weighted:
            for run in reversed(runs):
                last = found[run[-1]]
                if replace(last, band=each.band) == each and (last.band or 0) < each.band:
                    run.append(index)
                    break
            else:
                runs.append([index])
    best = max(runs, key=len, default=[])
    if len(best) < 4:
        return None
    weighting = found[best[0]].weighting or about.band_weighting
    if weighting is None and all(each.band for each in found.values()):
        weighting = options.weighting or (about.weighting if about.weighting != "?" else None)
        if Quantity(weighting=weighting).otherwise_weighted:
            raise BadInput(f"its bands are {weighting}-weighted, and only A, C and Z can be read.")
    return Spectrum(tuple(found[index].band or 0 for index in best), tuple(best), weighting)


def _weighting(given: list[Quantity], pool: list[Quantity]) -> str | None:
    """That of the columns that the user chose; otherwise A if any column has it."""
    weightings = {each.weighting for each in given or pool if each.kind != "peak"}
    if given and (len(weightings - {None}) > 1 or any(each.otherwise_weighted for each in given)):
        raise BadInput("the chosen columns must all be A-, all C- or all Z-weighted.")
    order = ("A", "Z", "C", "?") if given else ("A", None, "?", "Z", "C")
    return next((each for each in order if each in weightings), None)


def _response(given: list[Quantity], pool: list[Quantity], wanted: str) -> tuple[str | None, bool]:
    """Fast or Slow, and whether columns that do not say can be taken to have it too."""
    responses = {each.response for each in given or pool if each.kind != "leq" and each.response}
    if given and (len(responses) > 1 or "impulse" in responses):
        raise BadInput("the chosen level, maximum and minimum columns must all be Fast, or all Slow.")
    return wanted if wanted in responses else min(responses, default=None), len(responses) < 2


def _best(header: Header, columns: dict[int, Quantity]) -> list[int]:
    """The most explicit of the columns for one role. Equals are different microphones."""

    def rank(column: int) -> tuple[object, ...]:
        each = columns[column]
        return (
            not any(map(is_number, header.values(column))),
            ("C", "Z", "A", None, "?").index(each.weighting),
            (each.response is None) != (each.kind == "leq"),
            -each.certainty,
            bool(vocabulary.SUMMARY.search(each.rest)),
            # A bare LAeq beside LAeq,1s is likely to be the running one, and beside LAeq,15min the row's own.
            1.5 if each.period is None else each.period,
            bool(each.rest),
        )

    best = min(map(rank, columns), default=None)
    equals = [column for column in columns if rank(column) == best]
    # The same column may be printed twice.
    return sorted({(header.names[at], *header.values(at)): at for at in reversed(equals)}.values())


def _without_strangers(header: Header, pool: dict[int, Quantity]) -> dict[int, Quantity]:
    """Less the columns that may be of anything: a sub channel has its own settings, which no name gives."""
    subs = {at for at, each in pool.items() if "sub" in each.rest.split() and not each.weighting}
    if any(each.kind in _MAIN for at, each in pool.items() if at not in subs):
        pool = {at: each for at, each in pool.items() if at not in subs or each.kind == "peak"}
    # Beside an Leq, a "Typical dBA" is some statistic, and no momentary level.
    leqs = {each.rest for each in pool.values() if each.kind == "leq"}
    return {
        at: each
        for at, each in pool.items()
        if not (leqs and each.rest and each.rest not in leqs and each.certainty < 2)
        or (header.quantities[at] or each).kind
    }


def _paired(mains: list[int], others: list[int], found: dict[int, Quantity]) -> dict[int, int]:
    """For each microphone, its own among `others`: the one that is named alike, or else by their order."""
    mine, theirs = ({found[at].rest: at for at in columns if at in found} for columns in (mains, others))
    if len(mine) == len(mains) and len(theirs) == len(others) and theirs.keys() <= mine.keys():
        return {mine[name]: at for name, at in theirs.items()}
    return dict(zip(mains, others, strict=True)) if len(mains) == len(others) else {}


def choose(header: Header, about: FileMetadata, options: Options) -> tuple[list[Channel], Spectrum | None]:
    """No channel if the table has no level that a history can hold."""
    defaults = _defaults(header, about, options)
    found = _described(header, about, defaults)
    spectrum = _spectrum(found, about, options)
    derivable = spectrum is not None and spectrum.gives_a_total
    named = {role: header.find(role, options.columns[role]) for role in COLUMNS if options.columns.get(role)}
    given = [
        replace(found.get(column, defaults), kind=role) for role, column in named.items() if role != "peak"
    ]
    pool = {
        column: each
        for column, each in found.items()
        if each.kind in COLUMNS and each.kind not in options.columns and column not in named.values()
        if not (each.band or each.running or each.response == "impulse" or each.otherwise_weighted)
    }
    pool = _without_strangers(header, pool)
    weighting = _weighting(given, list(pool.values()))
    stated = {each.weighting for each in found.values() if each.kind != "peak" and not each.band} - {None}
    # Beside LCeq, a bare "Level" is not known to be A-weighted, and bands are the better witness.
    if weighting != "A" and stated and derivable and not given:
        weighting = "A"
    if weighting == "?":
        choices = [(each, f"{each}-weighted") for each in "ACZ"]
        raise AmbiguousInput("it names several weightings, but none for its levels.", "weighting", choices)

    def has_weighting(each: Quantity) -> bool:
        # An Lmax beside LAeq has its weighting, unless the table has others too.
        borrows = (
            each.weighting is None and stated <= {weighting} and (each.certainty or each.kind != "level")
        )
        return bool(each.kind == "peak" or each.weighting == weighting or borrows)

    pool = {column: each for column, each in pool.items() if has_weighting(each)}
    timed = [each for each in pool.values() if each.kind in ("level", "maximum")]
    response, shared = _response(
        [each for each in given if each.kind != "leq"], timed, options.response or options.prefer
    )
    candidates: dict[str, list[int]] = {role: [column] for role, column in named.items()}
    for role in COLUMNS:
        fitting = {
            column: each
            for column, each in pool.items()
            if each.kind == role
            if role in ("leq", "peak") or each.response == response or (shared and not each.response)
        }
        if fitting:
            candidates[role] = _best(header, fitting)
    main = next((role for roles in (named, candidates) for role in _MAIN if role in roles), None)
    if main is None:
        other = next((each.weighting for each in found.values() if each.otherwise_weighted), None)
        if other and not derivable:
            raise BadInput(f"its levels are {other}-weighted, and only A, C and Z can be read.")
        return [Channel("", {}, "A", None)] if derivable else [], spectrum
    if len(candidates[main]) == 1:
        return [Channel("", {role: at[0] for role, at in candidates.items()}, weighting, response)], spectrum
    pairs = {role: _paired(candidates[main], columns, found) for role, columns in candidates.items()}
    return [
        Channel(
            header.labels[column],
            {role: at[column] for role, at in pairs.items() if column in at},
            weighting,
            response,
        )
        for column in candidates[main]
    ], None
