"""An airport's procedures as a TOML file that a user can read and edit."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from taxitrace.airport.load import load_stored_airport
from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.common.section import Section
from taxitrace.common.toml_files import Keys, key_name, place_of, read_toml, validated
from taxitrace.traffic.carry_over import carry_over
from taxitrace.traffic.customary import MIN_AIRCRAFT, Configuration, widest_m
from taxitrace.traffic.habits import Habits
from taxitrace.traffic.motion import Fit, Motion
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.runway_model import RunwayModel, Spacing
from taxitrace.traffic.unimpeded import LONGEST_TAXI_S, UnimpededTime

FORMAT = 2  # 1 had no unimpeded times and no [simulator], and did not name its layout
_LEAST_KEPT_SHARE = 0.8
_AGAIN = "Run `taxitrace learn` again, or delete the file."
_START_OVER = "Delete the file, renew the days with `taxitrace backfill`, and run `taxitrace learn` again."
_Seconds = Annotated[NonNegativeFloat, Field(le=3600)]
_Movement = Literal["landing", "takeoff", "A", "B", "C", "D", "E", "F", "G"]


class _Spacing(Section):
    leader_runway: str
    leader: _Movement
    follower_runway: str
    follower: _Movement
    gap_s: _Seconds
    samples: NonNegativeInt = 0


class _Runways(Section):
    crossing_clear_s: _Seconds
    crossing_samples: NonNegativeInt = 0
    spacings: tuple[_Spacing, ...]


class _Direction(Section):
    wingspan_m: PositiveFloat
    after: dict[str, PositiveFloat] = Field(default_factory=dict)


class _Configuration(Section):
    runways: tuple[str, ...]
    directions: dict[str, _Direction] = Field(default_factory=dict)


class _Unimpeded(Section):
    kind: Literal["arrival", "departure"]
    runway: str
    stand: str | None = None
    time_s: Annotated[NonNegativeFloat, Field(le=LONGEST_TAXI_S)]
    sd_s: _Seconds = 0.0
    samples: NonNegativeInt = 0


class _Logged(Section):
    unimpeded: tuple[_Unimpeded, ...] = ()


class _File(Section):
    format: Literal[1, 2]
    network: str  # empty if it was learned from flight logs alone
    layout: str = ""  # the name of the lake's copy
    days: tuple[date, ...] = ()
    motion: Motion = Motion()
    motion_samples: dict[str, NonNegativeInt] = Field(default_factory=dict)
    runways: _Runways
    logged: _Logged = _Logged()
    simulator: Habits = Habits()
    configurations: tuple[_Configuration, ...] = ()


def _read(path: Path) -> _File:
    values = read_toml(path)
    if isinstance(version := values.get("format"), int) and version > FORMAT:
        raise UserError(
            f"{path} has format {version}, and this version of taxitrace knows format {FORMAT} at most. "
            "Upgrade taxitrace, or run `taxitrace learn` again."
        )
    if missing := [name for name in ("format", "network", "runways") if name not in values]:
        raise UserError(f"{path} lacks `{missing[0]}`. {_AGAIN}")
    return validated(_File, values, path)


def read_runway_use(path: Path, airport: Airport) -> tuple[RunwayModel | None, tuple[UnimpededTime, ...]]:
    """The parts that an airport with no layout has too: the runway model and the unimpeded times."""
    learned = read_any_procedures(path, airport)
    return (learned.runway_model, learned.unimpeded) if learned else (None, ())


def read_any_procedures(path: Path, airport: Airport) -> Procedures | None:
    """As `read_procedures`, but a file or an airport with no routes gives the rest."""
    if not path.is_file():
        return None
    return (read_procedures(path, airport) if airport.edges else None) or _without_routes(_read(path))


def read_procedures(path: Path, airport: Airport) -> Procedures | None:
    """For `airport`, which may have been edited since they were learned.

    None if there is no such file, or if it was learned from flight logs alone and so knows no route.
    """
    if not path.is_file() or not (file := _read(path)).network:
        return None
    old = _layout_learned_on(path, file, airport)
    for keys, name in _runway_names(file):
        if name not in old.directions:
            raise _mistake(path, keys, f"there is no runway {name!r}. Use {', '.join(old.directions)}.")
    configurations = (_configuration(path, old, *each) for each in enumerate(file.configurations))
    learned = replace(_without_routes(file), configurations=tuple(configurations))
    if network_digest(airport) == file.network and _runway_starts(airport) == _runway_starts(old):
        return learned
    carried = carry_over(learned, old, airport)
    if carried.kept_share < _LEAST_KEPT_SHARE:
        raise UserError(
            f"{path} was learned on another layout, and only {carried.kept_share:.0%} of its routes lie on "
            f"this one's lines. {_START_OVER}"
        )
    return carried.procedures


def _layout_learned_on(path: Path, file: _File, airport: Airport) -> Airport:
    """The lake keeps every layout that it has used, in a folder beside that of the procedures."""
    stored = sorted(
        path.parent.with_name("layouts").glob("*.geojson"), key=lambda each: -each.stat().st_mtime
    )
    named = [each for each in stored if each.stem == file.layout]
    fitting = []
    for layout in chain(map(load_stored_airport, named), [airport], map(load_stored_airport, stored)):
        if network_digest(layout) == file.network:
            if named or all(name in layout.directions for _, name in _runway_names(file)):
                return layout
            fitting.append(layout)
    if not fitting:
        raise UserError(f"{path} was learned on another layout, which this lake does not have. {_START_OVER}")
    return fitting[0]


def _runway_starts(airport: Airport) -> dict[str, list[float]]:
    return {name: each.start_xy.tolist() for name, each in airport.directions.items()}


def _runway_names(file: _File) -> Iterator[tuple[Keys, str]]:
    for number, spacing in enumerate(file.runways.spacings):
        yield ("runways", "spacings", number, "leader_runway"), spacing.leader_runway
        yield ("runways", "spacings", number, "follower_runway"), spacing.follower_runway
    for number, configuration in enumerate(file.configurations):
        yield from ((("configurations", number, "runways"), name) for name in configuration.runways)


def _mistake(path: Path, keys: Keys, text: str) -> UserError:
    return UserError(f"{place_of(path, keys)}{key_name(keys)}: {text}")


def _without_routes(file: _File) -> Procedures:
    spacings = tuple(Spacing(**each.model_dump()) for each in file.runways.spacings)
    given = file.motion.model_fields_set
    return Procedures(
        {
            name: Fit(value if name in given else None, file.motion_samples.get(name, 0))
            for name, value in file.motion
        },
        RunwayModel(spacings, file.runways.crossing_clear_s, file.runways.crossing_samples),
        (),
        tuple(UnimpededTime(**each.model_dump()) for each in file.logged.unimpeded),
        file.simulator,
    )


def _configuration(path: Path, airport: Airport, number: int, written: _Configuration) -> Configuration:
    def arc(*keys: str) -> int:
        found = re.fullmatch(r"([0-9]{1,9})([+-])", keys[-1])
        if not found or int(found[1]) >= len(airport.edges):
            advice = f"Write an edge from 0 to {len(airport.edges) - 1}, then + or -."
            place: Keys = "configurations", number, "directions", *keys
            raise _mistake(path, place, f"{keys[-1]!r} is no direction. {advice}")
        return 2 * int(found[1]) + (found[2] == "-")

    directions = written.directions.items()
    return Configuration(
        frozenset(written.runways),
        {arc(name): (each.wingspan_m,) * MIN_AIRCRAFT for name, each in directions},
        {
            (arc(name, "after", before), arc(name)): (min(wingspan_m, each.wingspan_m),) * MIN_AIRCRAFT
            for name, each in directions
            for before, wingspan_m in each.after.items()
        },
    )


def network_digest(airport: Airport) -> str:
    """Of what the edges' numbers stand for. Names, limits and the airport's other facts may change."""
    ends_m = airport.node_xy[airport.arc_nodes].round().astype(int)
    return hashlib.sha256(repr(ends_m.tolist()).encode()).hexdigest()[:16]


def procedures_text(procedures: Procedures, airport: Airport, days: Sequence[date], layout: str) -> str:
    """`layout` names the lake's copy of the airport."""
    model, fits = procedures.runway_model, procedures.motion
    network = network_digest(airport) if fits else ""  # only tracks give a motion
    lines = [
        "# How this airport is worked, as `taxitrace learn` found it. You may edit it.",
        f"format = {FORMAT}",
        f'network = "{network}"  # of the layout that the edges are numbered by',
        f'layout = "{layout}"  # its file, in layouts/',
        f"days = [{', '.join(map(str, days))}]",
        "",
        "# As in [plan.motion], which stands for any that is left out.",
        "[motion]",
        *(f"{name} = {fit.value}" for name, fit in fits.items() if fit.value is not None),
        "",
        "# The number of flights behind each.",
        "[motion_samples]",
        *(f"{name} = {fit.samples}" for name, fit in fits.items()),
        "",
        "# The typical least times under pressure. One with no samples is a default.",
        "[runways]",
        f"crossing_clear_s = {float(model.crossing_clear_s)}",
        f"crossing_samples = {model.crossing_samples}",
        "spacings = [",
        *(f"  {_inline(asdict(each))}," for each in model.spacings),
        "]",
        "",
        *_logged_lines(procedures.unimpeded),
        *_simulator_lines(procedures.habits),
        "# The customary network of each runway configuration. A line is an edge of the layout,",
        "# along (+) or against (-) its line. It has the largest wingspan that uses the edge,",
        "# and the largest that comes onto it after each other edge.",
    ]
    for each in procedures.configurations:
        lines += ["[[configurations]]", f"runways = {json.dumps(sorted(each.runways), ensure_ascii=False)}"]
        lines += ["[configurations.directions]", *_direction_lines(airport, each), ""]
    return "\n".join(lines)


def _logged_lines(times: Sequence[UnimpededTime]) -> list[str]:
    rows = ({name: value for name, value in asdict(each).items() if value is not None} for each in times)
    lines = [
        "# From flight logs: the mean time from off-block to take-off, or from landing to in-block, in light",
        "# traffic. A line with no stand is for every other stand.",
        "[logged]",
        "unimpeded = [",
        *(f"  {_inline(row)}," for row in rows),
        "]",
        "",
    ]
    return lines if times else []


def _simulator_lines(habits: Habits) -> Iterator[str]:
    written = habits.model_dump(mode="json", exclude_none=True)
    tables = {
        "scores": "The error of a trial fit on the days `kept_out`. The rest is fitted to all days.",
        "runways": "From flight logs: the waits that the queue does not explain, by local hour.",
        "uses": "For flights that come with no runway or no stand.",
    }
    yield from ("# What only `taxitrace forecast` reads.", "[simulator]")
    yield f"day_spread = {habits.day_spread}  # of a runway's delays, from one day to the next"
    yield f"kept_out = [{', '.join(written['kept_out'])}]"
    for name, comment in tables.items():
        yield from (f"# {comment}", f"{name} = [", *(f"  {_inline(row)}," for row in written[name]), "]")
    yield from ("", "# Equally likely values. An empty list stands for a default.", "[simulator.scatter]")
    yield from (*(f"{name} = {values}" for name, values in written["scatter"].items()), "")


def _direction_lines(airport: Airport, configuration: Configuration) -> Iterator[str]:
    after: dict[int, dict[str, float]] = {}
    for (before, arc), wingspans_m in sorted(configuration.turns.items()):
        if widest_m(wingspans_m):
            after.setdefault(arc, {})[_arc_name(before)] = widest_m(wingspans_m)
    for arc in sorted(
        configuration.arcs, key=lambda arc: (airport.edges[arc // 2].kind, airport.edges[arc // 2].name, arc)
    ):
        if wingspan_m := widest_m(configuration.arcs[arc]):
            edge, xy = airport.edges[arc // 2], airport.arc_xy(arc)
            heading_deg = round(math.degrees(math.atan2(*(xy[-1] - xy[0])))) % 360
            place = "".join(filter(str.isprintable, f"{edge.kind.value} {edge.name}")).strip()
            values = _inline({"wingspan_m": wingspan_m, "after": after.get(arc, {})})
            yield f"{_arc_name(arc)} = {values}  # {place}, heading {heading_deg:03}"


def _arc_name(arc: int) -> str:
    return f'"{arc // 2}{"+-"[arc % 2]}"'


def _inline(value: Any) -> str:
    if isinstance(value, dict) and value:
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
