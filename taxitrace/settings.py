"""The one optional `taxitrace.toml`, with the command line's options laid over it."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from taxitrace.errors import UserError
from taxitrace.extract.settings import ExtractSettings
from taxitrace.planning.settings import PlanSettings
from taxitrace.section import Section
from taxitrace.tracks.settings import TrackSettings

FILE_NAME = "taxitrace.toml"
_FOLDERS = ("lake", "reports", "inbox")


class ScheduleSettings(Section):
    cron: str = "30 4 * * *"
    """When the daily run starts, in the airport's time zone."""
    settle_s: float = Field(10.0, ge=0, le=3600)
    """A file in the inbox is read once it has not changed for this long."""
    port: int = Field(4200, ge=1, le=65535)
    """The loopback port of the Prefect server that `serve` starts when none is configured."""
    workers: int | None = Field(None, ge=1)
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
    """Where `backfill` and the daily run find track files."""
    tracks: TrackSettings = TrackSettings()
    extract: ExtractSettings = ExtractSettings()
    plan: PlanSettings = PlanSettings()
    schedule: ScheduleSettings = ScheduleSettings()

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
    written = _read(path) if config or path.exists() else {}
    settings = _anchored(_validated(written, f"{path}: "), path.parent)
    return with_options(settings, **options)


def with_options(settings: Settings, **options: Any) -> Settings:
    return _anchored(_validated(_laid_over(settings.model_dump(), options), ""), Path())


def _laid_over(table: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    return dict(table) | {
        name: _laid_over(table[name], value) if isinstance(value, dict) else value
        for name, value in options.items()
        if value is not None
    }


def _anchored(settings: Settings, folder: Path) -> Settings:
    paths: dict[str, Any] = {
        name: (folder / getattr(settings, name).expanduser()).absolute() for name in _FOLDERS
    }
    if settings.airport:
        layout = folder / Path(settings.airport).expanduser()
        is_layout = layout.is_file() or (layout.is_dir() and any(layout.glob("*.shp")))
        paths["airport"] = str(layout.absolute()) if is_layout else settings.airport
    return settings.model_copy(update=paths)


def _read(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise UserError(f"Cannot read the settings {path}: {error.strerror}. Check the path.") from None
    except UnicodeError:
        raise UserError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f"{path} is not valid TOML: {error}. Put text in quotes, and a Windows path in single ones."
        ) from None


def _validated(values: Mapping[str, Any], place: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise UserError("\n".join(place + _complaint(each) for each in error.errors())) from None


def _complaint(error: Mapping[str, Any]) -> str:
    name = ".".join(part for part in error["loc"] if isinstance(part, str))
    if error["type"] != "extra_forbidden":
        reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        return f"{name} cannot be {error['input']!r}: {reason}."
    known = _names(Settings)
    misplaced = [each for each in known if each.rpartition(".")[2] == error["loc"][-1]]
    likely = misplaced or difflib.get_close_matches(name, known, n=1)
    return f"there is no setting {name}. " + (f"Did you mean {likely[0]}?" if likely else "Remove it.")


def _names(section: type[BaseModel]) -> list[str]:
    names = list(section.model_fields)
    for name, field in section.model_fields.items():
        if isinstance(field.default, BaseModel):
            names += [f"{name}.{inner}" for inner in _names(type(field.default))]
    return names
