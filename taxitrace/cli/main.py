"""The `taxitrace` command."""

import importlib
import logging
import os
import pkgutil
import sys

import typer

from taxitrace.cli import commands
from taxitrace.cli.output import accept_any_text, note
from taxitrace.cli.progress import ProgressHandler
from taxitrace.common.errors import UserError
from taxitrace.common.memory import reuse_freed_memory
from taxitrace.common.progress import progress

_FIRST_COMMANDS = ("demo", "run", "query", "status", "backfill", "report", "serve")


def build_app() -> typer.Typer:
    app = typer.Typer(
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
        """Airport surface analysis: observed against optimised taxiing, from aircraft ground tracks."""

    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in dict.fromkeys([*(name for name in _FIRST_COMMANDS if name in found), *found]):
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"taxitrace {version('taxitrace')}")
        raise typer.Exit


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on matrices this small, more threads only spin
    reuse_freed_memory()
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
