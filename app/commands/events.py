import json
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

import click

from acquisition.files.figures import joined
from app.commands.shared import file_options
from app.store.records import proposing
from compliance import procedures
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Flag, History, Span
from compliance.errors import BadInput
from compliance.guide.steps import EventWatch, Found, Search
from compliance.judging.readings.reading import Setting
from compliance.parsing import units
from compliance.record import editing
from compliance.record.inspection import AnyInspection

_FIGURES = {"tp_s": "Tp {:.2f} s", "tel": "TEL {:.1f} dB"}


def _windows(inspection: AnyInspection, step: EventWatch, span: Span) -> list[Span]:
    """The readings that a sound becomes once it is confirmed."""
    if step.entries is None:
        return [span]
    made = (values for values in step.entries(inspection, span) if values.get("kind", step.kind) == step.kind)
    return [(values["start"].timestamp(), values["end"].timestamp()) for values in made]


def _proposed(inspection: AnyInspection, step: EventWatch, setting: Setting) -> Iterator[Found]:
    (history,) = inspection.histories
    column = setting.column(history)
    assert column is not None
    for sound in proposing.searched(inspection).proposals:
        for span in _windows(inspection, step, sound.span):
            if len(rows := history.window(*span).having(column)):
                remark = "the meter was overloaded" * rows.flagged(Flag.OVERLOAD)
                yield Found(span, setting.figure(rows), remark=remark)


def _document(sound: Found, zone: tzinfo) -> dict[str, Any]:
    start, end = (
        datetime.fromtimestamp(round(moment, 3), zone).isoformat(timespec="milliseconds")
        for moment in sound.span
    )
    figures = {
        name: None if value is None else rounded(value, 2 if name.endswith("_s") else 1)
        for name, value in {"level": sound.level, **sound.figures}.items()
    }
    return {"start": start, "end": end, **figures} | ({"remark": sound.remark} if sound.remark else {})


def _metric(setting: Setting, history: History) -> str:
    """The name of the level that is listed, which is the log's own where a procedure takes any."""
    if setting.metric != "maximum":
        return setting.name
    source = history.source
    if setting.column(history) == "leq":
        return f"highest L{source.weighting}eq"
    return f"L{source.weighting}{(source.response or '')[:1].upper()}max"


def _lines(sounds: Sequence[Found], zone: tzinfo, metric: str) -> Iterator[str]:
    for sound in sounds:
        shown = _document(sound, zone)
        start, seconds = shown["start"][:21].replace("T", " "), sound.span[1] - sound.span[0]
        more = (form.format(shown[name]) for name, form in _FIGURES.items() if shown.get(name) is not None)
        yield "  ".join(
            [start, f"{seconds:5.1f} s", f"{metric} {shown['level']:.1f} dB", *more, sound.remark]
        )
    yield f"{len(sounds)} sound{'s' * (len(sounds) != 1)} found."


def _check_distance(distance: str) -> None:
    try:
        if units.metres(distance) <= 0:
            raise BadInput(f"{distance!r} is not more than zero")
    except BadInput as error:
        raise BadInput(f"--distance: {error}.") from None


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--as", "name", required=True, metavar="PROCEDURE", help="Its id, such as fra.car-coupling.")
@click.option("--distance", metavar="LENGTH", help='From the track to the microphone, such as "7.5 m".')
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
@file_options.options
def command(file: Path, name: str, distance: str | None, as_json: bool, **given: Any) -> None:
    """List the sounds that the wizard would propose from a log or a recording."""
    procedure = procedures.find(name)
    step = next((step for step in procedure.steps if isinstance(step, EventWatch | Search)), None)
    setting = (step.setting if isinstance(step, EventWatch) else None) or procedure.setting
    if step is None or setting is None:
        raise BadInput(f"{name} proposes no sounds: its readings are timed or typed.")
    if distance is not None:
        _check_distance(distance)
    found = file_options.read(file, prefer=setting.response, **given)
    timed = [each for each in found if len(each.history) > 1]
    if not timed:
        raise BadInput(f"{file.name} holds only a summary, and sounds are found in levels against time.")
    if (whole := joined(timed)) is None:
        raise BadInput(
            f"{file.name}: its measurements overlap or differ in kind. Choose one with --measurement."
        )
    if refusal := setting.refusal(whole.history):
        raise BadInput(f"{refusal}.")
    inspection = editing.changed(
        procedure.blank(), {"histories": (whole.history,), "site.mic_distance": distance}
    )
    sounds = (
        step.found(inspection) if isinstance(step, Search) else list(_proposed(inspection, step, setting))
    )
    if as_json:
        click.echo(json.dumps([_document(sound, whole.zone) for sound in sounds]))
    else:
        lines = _lines(sounds, whole.zone, _metric(setting, whole.history))
        click.echo("\n".join(line.rstrip() for line in lines))
