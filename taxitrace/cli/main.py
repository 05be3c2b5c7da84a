"""The `taxitrace` command."""

import importlib
import pkgutil
import sys

import typer

from taxitrace.cli import commands
from taxitrace.errors import UserError


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def taxitrace() -> None:
        """Airport surface analysis: observed against optimised taxiing, from aircraft ground tracks."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    try:
        build_app()()
    except UserError as error:
        print(f"taxitrace: {error}", file=sys.stderr)
        sys.exit(1)
