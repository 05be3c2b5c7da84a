"""The one optional `taxitrace.toml`, with the command line's options laid over it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from taxitrace.capacity.settings import CapacitySettings
from taxitrace.common.errors import UserError
from taxitrace.common.section import Section
from taxitrace.common.toml_files import read_toml, validated
from taxitrace.extract.settings import ExtractSettings
from taxitrace.forecast.settings import Prices
from taxitrace.logs.settings import FlightSettings
from taxitrace.planning.settings import PlanSettings
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.tracks.settings import TrackSettings

FILE_NAME = "taxitrace.toml"
FORMER_TABLES = {"schedule": "orchestration"}  # names of earlier releases, which are still accepted


class OrchestrationSettings(Section):
    cron: str = "30 4 * * *"
    """When the daily run starts, in the airport's time zone."""
    settle_s: float = Field(default=10.0, ge=0, le=3600)
    """A file in the inbox is read once it has not changed for this long."""
    port: int = Field(default=4200, ge=1, le=65535)
    """The loopback port of the Prefect server that `serve` starts when none is configured."""
    workers: int | None = Field(default=None, ge=1)
    """How many days run at once on this machine. Default: one a core."""
    dask: str | None = None
    """The address of a Dask scheduler that runs the days instead."""


class Settings(Section):
    airport: str | None = None
    """A built-in airport's code, or a layout file."""
    timezone: str | None = None
    """The airport's time zone. Default: from its position."""
    lake: Path = Path("data_lake")
    """Where the results are kept."""
    reports: Path = Path("reports/site")
    """Where the pages are written."""
    inbox: Path = Path("inbox")
    """Where `backfill` and the daily run find track files and flight logs."""
    tracks: TrackSettings = TrackSettings()
    flights: FlightSettings = FlightSettings()
    extract: ExtractSettings = ExtractSettings()
    plan: PlanSettings = PlanSettings()
    pushback: PushbackSettings = PushbackSettings()
    capacity: CapacitySettings = CapacitySettings()
    prices: Prices = Prices()
    orchestration: OrchestrationSettings = OrchestrationSettings()

    def required_airport(self) -> str:
        if not self.airport:
            raise UserError(
                f"No airport is given. Add --airport with a code or a layout file, or set it in {FILE_NAME}."
            )
        return self.airport


def load_settings(config: Path | None = None, **options: Any) -> Settings:
    """The settings in `config`, or else in this folder's `taxitrace.toml` if there is one.

    Options that are not None win; a dict is laid over the table of its name. Paths come back absolute.
    """
    path = config or Path(FILE_NAME)
    written = read_toml(path) if config or path.exists() else {}
    settings = _anchored(validated(Settings, _renamed(written, f"{path}: "), f"{path}: "), path.parent)
    return with_options(settings, **options)


def with_options(settings: Settings, **options: Any) -> Settings:
    values = _laid_over(settings.model_dump(), _renamed(options, ""))
    return _anchored(validated(Settings, values, ""), Path())


def _renamed(tables: Mapping[str, Any], place: str) -> dict[str, Any]:
    for former, name in FORMER_TABLES.items():
        if former in tables and name in tables:
            raise UserError(f"{place}[{former}] is the former name of [{name}]. Move its keys there.")
    return {FORMER_TABLES.get(name, name): value for name, value in tables.items()}


def _laid_over(table: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    return dict(table) | {
        name: _laid_over(table[name], value) if isinstance(value, dict) else value
        for name, value in options.items()
        if value is not None
    }


def _anchored(settings: Settings, folder: Path) -> Settings:
    def anchor(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: anchor(each) for name, each in value.items()}
        return (folder / value.expanduser()).absolute() if isinstance(value, Path) else value

    values = anchor(settings.model_dump())
    if settings.airport:
        layout = anchor(Path(settings.airport))
        if layout.is_file() or (layout.is_dir() and any(layout.glob("*.shp"))):
            values["airport"] = str(layout)
    return Settings.model_validate(values)


def named_files(values: Any) -> list[Path]:
    """The paths in a table of settings, at any depth."""
    if isinstance(values, dict):
        return [path for value in values.values() for path in named_files(value)]
    return [values] if isinstance(values, Path) else []
