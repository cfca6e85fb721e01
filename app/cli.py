"""The `trackside` command. Each subcommand is loaded only when it is run, so most never import Qt."""

import io
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from app import commands
from compliance.errors import BadInput
from compliance.file_system import reachable, usual_form


class _AnyLength(click.Path):
    """A path that Windows will open however long it is."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(reachable(value), param, ctx)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        # For these click would exit 1, which is a verdict.
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, EOFError, BrokenPipeError) as error:
            if ctx.invoked_subcommand != "evaluate":
                raise
            raise BadInput("stopped before the evaluation was printed") from error

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__) if not module.ispkg)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        for parameter in command.params:
            if type(kind := parameter.type) is click.Path and kind.type is Path:
                parameter.type = _AnyLength(kind.exists, kind.file_okay, kind.dir_okay, path_type=Path)
        return command


@click.group(cls=_Commands, invoke_without_command=True)
@click.version_option(package_name="trackside")
@click.pass_context
def trackside(context: click.Context) -> None:
    """Railroad noise inspections, from live meter to printed log sheets. Alone, it opens the window."""
    if context.invoked_subcommand is None:
        import_module("app.window.launch").open_window()


def _set_encodings() -> None:
    """Text that goes to a file or a pipe is UTF-8, where Windows would use a code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal keeps its own, and a Greek name that it cannot show is no crash.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def main() -> None:
    _set_encodings()
    try:
        trackside(prog_name="trackside")
    except BadInput as error:
        click.echo(f"trackside: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        place = f"{usual_form(error.filename)}: " if error.filename else ""
        click.echo(f"trackside: {place}{error.strerror or error}", err=True)
        sys.exit(2)
    except Exception as error:
        # Python's own exit code would be 1, which is a verdict.
        click.echo(f"trackside: unexpected error ({type(error).__name__}: {str(error)[:500]})", err=True)
        sys.exit(2)
