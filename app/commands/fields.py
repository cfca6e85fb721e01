from collections.abc import Iterator

import click

from compliance import procedures
from compliance.record.fields import FieldSpec, Record, describe

_KINDS = {
    "paragraph": "text",
    "level": "level in dB",
    "count": "whole number",
    "yes-no": "true or false",
    "day": "date",
    "time": "time with offset",
}


def _holds(spec: FieldSpec) -> str:
    if spec.dimension:
        kind = f"{spec.dimension.name} with its unit ({', '.join(spec.dimension.sizes)})"
    elif spec.kind == "choice":
        kind = "one of " + ", ".join(f'"{v}"' if isinstance(v, str) else str(v) for v in spec.choices)
    else:
        kind = _KINDS.get(spec.kind, spec.kind) + (f" ({spec.question.unit})" if spec.question.unit else "")
    return f"a list, each {kind}" if spec.many else kind


def _lines(model: type[Record], path: str) -> Iterator[str]:
    for name, spec in describe(model).items():
        if spec.group:
            yield from _lines(spec.group, f"{path}{name}{'[]' * spec.many}.")
        else:
            yield f"{path + name:<36} {spec.question.label}: {_holds(spec)}"


@click.command()
@click.argument("procedure", required=False)
def command(procedure: str | None) -> None:
    """List what can be typed into a procedure's inspection file. Alone, it lists the procedures."""
    if procedure is None:
        listed = procedures.catalog().values()
        click.echo("\n".join(f"{each.id:<30}{each.title} ({each.citation})" for each in listed))
    else:
        found = procedures.find(procedure)
        click.echo("\n".join([*_lines(found.subject, "subject."), *_lines(found.entry, "log[].")]))
