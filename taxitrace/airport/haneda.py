"""Lay out the table of facts in haneda.toml, whose head explains its terms."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taxitrace.airport.fillets import fillets
from taxitrace.airport.graph_builder import unit
from taxitrace.airport.model import EdgeKind, Outline, Projection
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand
from taxitrace.common.arrays import FloatArray

_USUAL_WINGSPAN_M = 65.0
_FILLET_RADIUS_M = 50.0
_EXIT_CURVE_M = 100.0  # a rapid exit's curve is cut as a chord, this far each side of its corner


@dataclass(frozen=True, eq=False)
class _Axis:
    """An endless straight line. A runway's is also a grid."""

    origin: FloatArray
    heading: FloatArray

    def at(self, station_and_offset: ArrayLike) -> FloatArray:
        east, north = self.heading
        axes = np.array([[east, north], [-north, east]])
        return np.asarray(self.origin + np.asarray(station_and_offset, float) @ axes)

    def branch(self, station_m: float, offset_m: float, turn_deg: float) -> "_Axis":
        turn = np.radians(turn_deg)
        return _Axis(self.at((station_m, offset_m)), self.at((np.cos(turn), np.sin(turn))) - self.origin)

    def meets(self, other: "_Axis") -> FloatArray:
        along_m = np.linalg.solve(np.column_stack([self.heading, other.heading]), other.origin - self.origin)
        return self.at((along_m[0], 0))


@cache
def haneda_facts() -> dict[str, Any]:
    return tomllib.loads(files("taxitrace.airport").joinpath("haneda.toml").read_text(encoding="utf-8"))


def haneda_winds() -> dict[str, dict[str, tuple[str, ...]]]:
    return {
        wind: {kind: tuple(names) for kind, names in runways.items()}
        for wind, runways in haneda_facts()["winds"].items()
    }


def haneda_layout() -> RawLayout:
    facts = haneda_facts()
    layout = RawLayout(
        Projection(*facts["reference_point"]),
        code=facts["code"],
        name=facts["name"],
        timezone=facts["timezone"],
        elevation_ft=float(facts["elevation_ft"]),
        attribution="Built-in schematic of Haneda as of 2019. Not for navigation.",
        configurations=haneda_winds(),
    )
    axes = {}
    for name, ends in facts["runway_ends"].items():
        xy = layout.projection.to_metres(*np.array(ends).T)
        layout.runways.append(RawRunway(xy, name, float(facts["runway_width_m"])))
        for direction, (start, end) in zip(name.split("/"), (xy, xy[::-1]), strict=True):
            axes[direction] = _Axis(start, unit(end - start))
    grids = [(axes[direction], table) for direction, table in facts["grid"].items()]
    for grid, table in grids:
        axes.update(_taxiway_axes(grid, table))
    taxiways = {name: xy for grid, table in grids for name, xy in _taxiways(grid, table, axes)}
    kinds = dict.fromkeys(facts["apron_lanes"], EdgeKind.APRON)
    kinds |= {name: EdgeKind.RAPID_EXIT for _, table in grids for name in table.get("rapid_exits", ())}
    for name, xy in taxiways.items():
        layout.lines.append(RawLine(xy, name.partition(".")[0], kinds.get(name, EdgeKind.TAXIWAY)))
    layout.lines += fillets(layout.lines, _FILLET_RADIUS_M)
    for grid, table in grids:
        for numbers, terminal, ends, lane, *slant_m in table.get("stands", ()):
            _add_row(layout, _numbers(numbers), terminal, grid.at(ends), taxiways[lane], sum(slant_m))
        for name, (west, south), (east, north) in table.get("buildings", ()):
            ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
            layout.outlines.append(Outline("terminal", name, grid.at(ring)))
    return layout


def _ladders(grid: _Axis, table: dict[str, Any]) -> Iterator[tuple[_Axis, list[str], list[str]]]:
    """Each straight line, the names of its stretches, and their ends."""
    for way in ("along", "across"):
        for place_m, text in table.get(way, {}).items():
            axis = grid.branch(0, float(place_m), 0) if way == "along" else grid.branch(float(place_m), 0, 90)
            words = text.split()
            yield axis, [word.strip("[]") for word in words[1::2]], words[::2]


def _taxiway_axes(grid: _Axis, table: dict[str, Any]) -> dict[str, _Axis]:
    axes = {name: axis for axis, names, _ in _ladders(grid, table) for name in names}
    exits = table.get("rapid_exits", {})
    return axes | {
        name: grid.branch(station_m, 0, turn_deg) for name, (station_m, turn_deg, _) in exits.items()
    }


def _taxiways(grid: _Axis, table: dict[str, Any], axes: dict[str, _Axis]) -> Iterator[tuple[str, FloatArray]]:
    for axis, names, ends in _ladders(grid, table):
        xy = np.array([axis.meets(axes[end]) if end in axes else axis.at((float(end), 0)) for end in ends])
        yield from ((name, xy[index : index + 2]) for index, name in enumerate(names))
    for name, (station_m, turn_deg, end) in table.get("rapid_exits", {}).items():
        on_runway = grid.at((station_m + (_EXIT_CURVE_M if abs(turn_deg) > 90 else -_EXIT_CURVE_M), 0))
        yield name, np.array([on_runway, axes[name].at((_EXIT_CURVE_M, 0)), axes[name].meets(axes[end])])
    yield from ((name, grid.at(ends)) for name, ends in table.get("links", {}).items())


def _numbers(text: str) -> list[str]:
    """Such as "3 7-9"."""
    ranges = [word.split("-") for word in text.split()]
    return [str(number) for ends in ranges for number in range(int(ends[0]), int(ends[-1]) + 1)]


def _add_row(
    layout: RawLayout, names: list[str], terminal: str, ends: FloatArray, lane: FloatArray, slant_m: float
) -> None:
    spans = haneda_facts()["largest_wingspan_m"]
    abroad = terminal == haneda_facts()["international_terminal"]
    heading, length_m = unit(lane[1] - lane[0]), np.hypot(*(lane[1] - lane[0]))
    for name, xy in zip(names, np.linspace(ends[0], ends[-1], len(names)), strict=True):
        foot = lane[0] + heading * np.clip((xy - lane[0]) @ heading + slant_m, 0, length_m)
        span_m = next((float(span) for span in spans if name in _numbers(spans[span])), _USUAL_WINGSPAN_M)
        heading_deg = float(np.degrees(np.arctan2(*(xy - foot))) % 360)
        layout.lines.append(RawLine(np.array([foot, xy]), name, EdgeKind.STAND))
        layout.stands.append(RawStand(name, xy, heading_deg, terminal, span_m, bool(terminal), abroad))
