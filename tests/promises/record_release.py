"""Records what a release accepts and writes, in a folder beside this file that is named after its version.

Run it once, with that release's own Python:
`PYTHONPATH=tests .venv/bin/python tests/promises/record_release.py`.
The traffic is simulated.
"""

import contextlib
import csv
import inspect
import json
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from datetime import date
from enum import EnumType
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args, get_origin

import polars as pl
import typer.main
from pydantic import BaseModel
from typer.testing import CliRunner

import taxitrace
from support.small_airports import small_airport
from taxitrace.airport.geojson import write_geojson
from taxitrace.cli.main import build_app
from taxitrace.settings import Settings
from taxitrace.simulate.traffic import simulate

SETTINGS = """\
airport = "layout.geojson"
lake = "lake"
reports = "site"

[schedule]
settle_s = 0

[plan.search]
min_groups = 0

[pushback.training]
round_departures = 200
most_rounds = 1
"""
DAYS = [date(2021, 3, 10), date(2021, 3, 11)]
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
# Each runs once for its JSON keys and once for its CSV header.
PRINTING = [
    "status",
    "query 'from days'",
    f"extract inbox/tracks-{DAYS[0]}.csv",
    f"extract inbox/tracks-{DAYS[0]}.csv --rejects",
    "simulate --hours 09:00-10:00 --movements 4 --out simulated",
    "airport check layout.geojson",
    "capacity examples/capacity/bay.json",
    "capacity examples/capacity/evening.csv --method rhc_ga",
    "schedule examples/schedule/incheon.csv",
    "pushback evaluate --simulations 5",
    "pushback assign flights.csv",
    "study --only weight --weights 1",
    "study capacity --only static --alpha 0.5 --runs 1 --records 1",
    "whatif --close taxiway:B1",
    "whatif --close taxiway:B1 --close taxiway:B2",  # cuts the apron off
]


def commands(command, words=()):
    """Each command's options, and its arguments by position."""
    found = {}
    for position, each in enumerate(each for each in command.params if each.param_type_name == "argument"):
        found[f"#{position + 1}"] = parameter(each)
    for each in (each for each in command.params if each.param_type_name == "option"):
        found |= dict.fromkeys([*each.opts, *each.secondary_opts], parameter(each))
    inner = getattr(command, "commands", {})
    return {" ".join(words): found} | {
        path: each for name in inner for path, each in commands(inner[name], (*words, name)).items()
    }


def parameter(each):
    return {
        "required": each.required,
        "flag": getattr(each, "is_flag", False),
        "many": each.multiple or each.nargs != 1,
        "range": [each.min, each.max],
        "choices": choices(each.type_descriptor.annotation),
    }


def choices(annotation):
    if isinstance(annotation, EnumType):
        return [each.value for each in annotation]
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for each in get_args(annotation) for choice in choices(each)]


def settings(section, path=()):
    """Each key's default, then its other choices."""
    found, defaults = {}, section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(getattr(section, name), BaseModel):
            found |= settings(getattr(section, name), (*path, name))
        else:
            shaped = {list: lambda each: [each], dict: lambda each: {each: "text"}}.get(type(defaults[name]))
            others = [shaped(each) if shaped else each for each in choices(field.annotation)]
            found[".".join((*path, name))] = [defaults[name], *others]
    return found


def signatures():
    functions = {name: getattr(taxitrace, name) for name in taxitrace.__all__}
    functions |= {f"Lake.{name}": each for name, each in vars(taxitrace.Lake).items() if name[0] != "_"}
    return {
        name: [
            [each.name, each.kind.name, each.default is each.empty]
            for each in inspect.signature(function).parameters.values()
        ]
        if inspect.isfunction(function)
        else []
        for name, function in functions.items()
    }


def tables(lake):
    with taxitrace.open_lake(lake).connect() as connection:
        return {
            name: {column: kind for column, kind, *_ in connection.sql(f'describe "{name}"').fetchall()}
            for (name,) in connection.sql("show tables").fetchall()
        }


def airport_facts(airport):
    return {
        "identity": [airport.code, airport.name, airport.timezone],
        "stands": [[each.name, each.terminal] for each in airport.stands],
        "runways": sorted(airport.directions),
        "edge_lengths_m": [round(float(each), 1) for each in airport.edge_length_m],
    }


def frames(project):
    airport = taxitrace.load_airport(project / "layout.geojson")
    seen = taxitrace.extract_movements(project / "inbox" / f"tracks-{DAYS[0]}.csv", airport)
    planned = taxitrace.plan_traffic(seen, airport, config=project / "taxitrace.toml")
    return {name: frame.columns for name, frame in (seen | planned).items()}


def objects(project):
    """The attributes of the results that are not dicts of frames."""
    config = project / "taxitrace.toml"
    found = taxitrace.what_if("taxiway:B1", config=config)
    period = taxitrace.report_period(DAYS[1], DAYS[1], against=(DAYS[0], DAYS[0]), config=config)
    return shape(
        {
            "WhatIf": attributes(found)
            | {
                "airport": found.airport.code,
                "closures": [each.description for each in found.closures],
                "summary()": dict.fromkeys(found.summary()),
            },
            "PeriodReport": attributes(period),
        }
    )


def attributes(result):
    return {name: getattr(result, name) for name in dir(result) if name[0] != "_"}


def shape(value, path=""):
    """The type at each path of a nested value, such as `{"flights[].gate": "str"}`. A null has no type."""
    if isinstance(value, pl.DataFrame):
        columns = {f"{path}.{name}": plain_type(kind.to_python()) for name, kind in value.schema.items()}
        return {path: "DataFrame"} | columns
    found = {path: plain_type(type(value))}
    if isinstance(value, dict):
        for name, each in value.items():
            found |= shape(each, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list | tuple):
        for each in value:
            add_paths(found, shape(each, f"{path}[]"))
    return found


def add_paths(found, more):
    found.update({path: kind or found.get(path) for path, kind in more.items()})


def plain_type(kind):
    return {"int": "number", "float": "number", "NoneType": None}.get(kind.__name__, kind.__name__)


def printed(project, line):
    """The keys of a command's JSON, and the columns of its CSV."""
    shutil.copytree(EXAMPLES, project / "examples", dirs_exist_ok=True)
    (project / "flights.csv").write_text("flight,runway,tobt,vtt_s\nA1,05L,09:00,300\nA2,05L,09:00,300\n")
    text = {}
    for name in ("json", "csv"):
        with contextlib.chdir(project):
            done = CliRunner().invoke(
                build_app(), [*shlex.split(line), "--format", name], catch_exceptions=False
            )
        assert done.exit_code == 0, done.output
        text[name] = done.stdout
    return {"json": shape(json.loads(text["json"])), "csv": next(csv.reader(text["csv"].splitlines()))}


def fill(project):
    airport = small_airport(0)
    (project / "inbox").mkdir(parents=True)
    (project / "taxitrace.toml").write_text(SETTINGS)
    write_geojson(airport, project / "layout.geojson")
    for day in DAYS:
        points = simulate(airport, day, seed=0, movements=8, hours=(9, 10)).points
        points.write_csv(project / "inbox" / f"tracks-{day}.csv")
    for command in (
        f"run inbox/tracks-{DAYS[0]}.csv",
        "pushback train --beta 20 --iterations 5",
        "learn",
        f"backfill --from {DAYS[0]} --to {DAYS[1]} --workers 1",
        f"run inbox/tracks-{DAYS[1]}.csv --profile paper --scenarios routing",
    ):
        program = Path(sys.executable).with_name("taxitrace")
        subprocess.run([program, *command.split()], cwd=project, check=True)


def main():
    folder = Path(__file__).with_name(version("taxitrace"))
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        fill(project := Path(scratch, "project"))
        with tarfile.open(folder / "project.tar.xz", "w:xz") as archive:
            for name in ("taxitrace.toml", "layout.geojson", "inbox", "lake"):
                archive.add(project / name, name)
        interface = {
            "commands": commands(typer.main.get_command(build_app())),
            "settings": settings(Settings()),
            "airport": airport_facts(taxitrace.load_airport(project / "layout.geojson")),
            "signatures": signatures(),
            "tables": tables(project / "lake"),
            "frames": frames(project),
            "objects": objects(project),
            "printed": {line: printed(project, line) for line in PRINTING},
        }
    for name, part in interface.items():
        write_part(folder / f"{name}.json", part)


def write_part(path, part):
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
    path.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
