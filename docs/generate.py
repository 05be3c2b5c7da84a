"""Writes tables.md from the column catalogue, and settings.md from the settings: `make docs`."""

import json
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import polars as pl

from taxitrace.columns.base import Column, Table
from taxitrace.columns.lake import PARTITION, lake_tables
from taxitrace.common.section import Section
from taxitrace.settings import FORMER_TABLES, Settings
from taxitrace.sql import models

NOTICE = "<!-- Made by docs/generate.py from the source. Run `make docs` after a change there. -->"
SETTINGS_OPENING = """\
Every setting is optional. They are read from `taxitrace.toml` in the working folder, or from `--config FILE`.
An option on the command line wins. Paths in the file count from its folder. An unknown key is an error.

```toml
airport = "RJTT"

[plan]
scenarios = ["routing", "metered"]

[plan.rules]
separation_m = 60
```"""
COMMON = (
    "airport",
    "timezone",
    "lake",
    "reports",
    "inbox",
    "tracks.columns",
    "tracks.timezone",
    "tracks.day_first",
    "plan.scenarios",
    "plan.hours",
    "plan.planner",
    "plan.profile",
    "plan.time_weight",
    "plan.rules.separation_m",
    "plan.rules.takeoff_gap_s",
    "plan.customary.max_shift",
    "plan.metering.max_gate_hold_s",
    "plan.metering.slots",
    "orchestration.cron",
    "orchestration.workers",
)
# Whole tables, or single keys.
SOLVER_TUNING = (
    "plan.search",
    "plan.milp",
    "plan.timespace",
    "plan.gate_choice.sweeps",
    "plan.metering.window_flights",
    "plan.metering.node_limit",
    "pushback.day_simulations",
    "pushback.training",
)
TYPES = {pl.String: "text", pl.Float64: "number", pl.Boolean: "boolean", pl.Datetime: "time", pl.Date: "date"}


def tables_page() -> str:
    tables = {name: table for name, table in sorted(lake_tables().items()) if not table.successor}
    stored = [table for name, table in tables.items() if name not in models()]
    marts = [table for name, table in tables.items() if name in models()]
    parts = [
        "# Tables",
        NOTICE,
        "Each is a view in [the lake](lake.md). Times are UTC instants, and a column's name ends in\n"
        "its unit. Later releases may add tables and columns. Every table also has these:",
        column_rows(PARTITION),
    ]
    for title, group in (
        ("What the stages write", stored),
        ("Totals and comparisons, defined in `sql/`", marts),
    ):
        parts += [f"## {title}", " · ".join(f"[{table.name}](#{table.name})" for table in group)]
        parts += map(table_section, group)
    parts += ["## Former names", "These still work.", markdown(("Former", "Now"), former_names())]
    return "\n\n".join(parts) + "\n"


def former_names() -> list[tuple[str, ...]]:
    tables = sorted(lake_tables().items())
    return [(f"`{name}`", f"`{table.successor}`") for name, table in tables if table.successor] + [
        (f"`{name}.{former}`", f"`{name}.{column}`")
        for name, table in tables
        for column, former in table.former_names.items()
    ]


def table_section(table: Table) -> str:
    key = " Key: " + ", ".join(f"`{name}`" for name in table.key) + "." if table.key else ""
    return f"### {table.name}\n\nOne row per {table.grain}.{key}\n\n{column_rows(table.columns)}"


def column_rows(columns: tuple[Column, ...]) -> str:
    return markdown(
        ("Column", "Type", "Meaning"), [(f"`{c.name}`", type_name(c.dtype), c.meaning) for c in columns]
    )


def type_name(dtype: Any) -> str:
    if dtype.base_type() == pl.List:
        return f"list of {type_name(dtype.inner)}s"
    return "integer" if dtype.is_integer() else TYPES[dtype.base_type()]


def settings_page() -> str:
    rows = setting_rows(Settings(), "")
    common = [(f"`{key}`", *rows.pop(key)) for key in COMMON]
    tuning = {key: row for key, row in rows.items() if {key, key.rpartition(".")[0]} & set(SOLVER_TUNING)}
    parts = [
        "# Settings",
        NOTICE,
        SETTINGS_OPENING,
        "## Common settings",
        "`plan.rules.separation_m` is the key `separation_m` under `[plan.rules]`.",
        markdown(("Key", "Default", "Meaning"), common),
        "## Other settings",
        *setting_sections({key: row for key, row in rows.items() if key not in tuning}),
        "## Solver tuning",
        "These set how each method searches, and how hard. Most users never change them.",
        *setting_sections(tuning),
        "## Former names",
        "These still work.",
        markdown(("Former", "Now"), [(f"`[{old}]`", f"`[{new}]`") for old, new in FORMER_TABLES.items()]),
    ]
    return "\n\n".join(parts) + "\n"


def setting_rows(section: Section, prefix: str) -> dict[str, tuple[str, str]]:
    """Each setting's default and meaning, by its dotted key."""
    rows, inner, defaults = {}, {}, section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, name), Section):
            inner |= setting_rows(value, f"{prefix}{name}.")
            continue
        default = "" if defaults[name] in (None, [], {}) else f"`{toml(defaults[name])}`"
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        one_of = " One of " + ", ".join(f"`{each}`" for each in choices) + "." if choices else ""
        rows[prefix + name] = default, (field.description or "") + one_of
    return rows | inner


def setting_sections(rows: dict[str, tuple[str, str]]) -> list[str]:
    tables: dict[str, list[tuple[str, ...]]] = {}
    for key, row in rows.items():
        table, _, name = key.rpartition(".")
        tables.setdefault(table, []).append((f"`{name}`", *row))
    return [
        (f"### `[{table}]`" if table else "### At the top")
        + "\n\n"
        + markdown(("Key", "Default", "Meaning"), own)
        for table, own in tables.items()
    ]


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def markdown(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in line) + " |" for line in lines
    )


PAGES = {"tables.md": tables_page, "settings.md": settings_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8")
