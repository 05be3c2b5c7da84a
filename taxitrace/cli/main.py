"""The `taxitrace` command."""

import importlib
import logging
import os
import pkgutil
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from taxitrace.cli import commands
from taxitrace.cli.output import accept_any_text, note
from taxitrace.cli.progress import ProgressHandler
from taxitrace.common.errors import UserError
from taxitrace.common.memory import collect_garbage_rarely, reuse_freed_memory
from taxitrace.common.progress import progress

# The panels of `--help`, with their commands in order.
_PANELS = {
    "Start here": "demo run report",
    "What happened?": "explain query export extract",
    "What could have been better?": "plan schedule study capacity",
    "What would happen if?": "forecast whatif advise learn pushback",
    "Every night": "serve backfill status",
    "Layouts and simulated tracks": "airport simulate",
}
_PANEL_OF = {name: panel for panel, names in _PANELS.items() for name in names.split()}


class _ByQuestion(TyperGroup):
    """Lists the commands under the question that each answers."""

    def list_commands(self, ctx: Any) -> list[str]:
        for name, command in self.commands.items():
            command.rich_help_panel = _PANEL_OF.get(name)  # type: ignore[attr-defined]
        return list(dict.fromkeys([*_PANEL_OF, *self.commands]))


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_ByQuestion,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def taxitrace(
        version: bool = typer.Option(
            False, "--version", is_eager=True, callback=_show_version, help="Show the version."
        ),
    ) -> None:
        """Airport surface analysis: what happened, what could have been better, and what would happen if."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"taxitrace {version('taxitrace')}")
        raise typer.Exit


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on matrices this small, more threads only spin
    reuse_freed_memory()
    collect_garbage_rarely()
    accept_any_text()
    progress.setLevel(logging.INFO)
    handler = ProgressHandler()
    progress.handlers, progress.propagate = [handler], False
    try:
        try:
            build_app()()
        finally:
            handler.end_bar()
            sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (UserError, OSError) as error:
        note(f"taxitrace: {error}")
        sys.exit(1)
