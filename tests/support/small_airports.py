"""Small random airports, for property tests."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from taxitrace.airport.build import build_airport
from taxitrace.airport.model import Airport, EdgeKind, Outline, Projection
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand
from taxitrace.common.arrays import FloatArray

_PARALLEL_M = 180.0  # from a runway to its taxiway
_APRON_LANE_M = 280.0
_STAND_SPACING_M = 75.0


@dataclass
class _Sketch:
    """Drawn with the first runway along x, and turned to its bearing."""

    bearing_deg: float
    layout: RawLayout = field(
        default_factory=lambda: RawLayout(
            Projection(35.0, 140.5), code="SIMU", name="Simulated", timezone="Asia/Tokyo", elevation_ft=20.0
        )
    )

    def turned(self, *points: tuple[float, float]) -> FloatArray:
        east, north = np.sin(np.radians(self.bearing_deg)), np.cos(np.radians(self.bearing_deg))
        return np.asarray(np.array(points, dtype=float) @ np.array([[east, north], [-north, east]]))

    def line(self, name: str, *points: tuple[float, float], kind: EdgeKind = EdgeKind.TAXIWAY) -> None:
        self.layout.lines.append(RawLine(self.turned(*points), name, kind))

    def runway(self, *ends: tuple[float, float]) -> None:
        self.layout.runways.append(RawRunway(self.turned(*ends)))


def small_airport(seed: int) -> Airport:
    """One runway, two parallel ones or two that intersect, and 4 to 10 stands at two terminals."""
    random = np.random.default_rng(seed)
    sketch = _Sketch(random.uniform(0, 360))
    length_m = random.uniform(2300, 2900)
    sketch.runway((0, 0), (length_m, 0))
    sketch.line("A", (0, _PARALLEL_M), (length_m, _PARALLEL_M))
    connectors_m = [0.0, random.uniform(250, 400), length_m / 2, length_m - 550, length_m]
    for number, x in enumerate(connectors_m, 1):
        sketch.line(f"A{number}", (x, 0), (x, _PARALLEL_M))
    for name, side in (("R1", 1), ("R2", -1)):
        if random.random() < 0.7:
            x = length_m / 2 + side * random.uniform(150, 220)
            sketch.line(name, (x, 0), (x + side * 300, _PARALLEL_M), kind=EdgeKind.RAPID_EXIT)
    _add_apron(sketch, random)
    match random.integers(3):
        case 1:
            _add_parallel_runway(sketch, connectors_m, -random.uniform(360, 450))
        case 2:
            _add_intersecting_runway(sketch, length_m - 250, connectors_m[-2])
    return build_airport(sketch.layout)


def _add_apron(sketch: _Sketch, random: np.random.Generator) -> None:
    count = int(random.integers(4, 11))
    places_m = random.uniform(500, 800) + _STAND_SPACING_M * np.arange(count)
    west_m, east_m = places_m[0] - 90, places_m[-1] + 90
    sketch.line("B", (west_m, _APRON_LANE_M), (east_m, _APRON_LANE_M), kind=EdgeKind.APRON)
    middle = [places_m[count // 2] - _STAND_SPACING_M / 2] if random.random() < 0.5 else []
    for number, x in enumerate([west_m, *middle, east_m], 1):
        sketch.line(f"B{number}", (x, _PARALLEL_M), (x, _APRON_LANE_M))
    parked_m = _APRON_LANE_M + random.uniform(70, 90)
    for terminal, row in enumerate(np.array_split(np.arange(count), 2), 1):
        for index in row:
            name, x = str(index + 1), places_m[index]
            sketch.line(name, (x, _APRON_LANE_M), (x, parked_m), kind=EdgeKind.STAND)
            span_m = 65.0 if index == 0 or random.random() < 0.6 else 36.0
            heading_deg = (sketch.bearing_deg - 90) % 360
            stand = RawStand(name, sketch.turned((x, parked_m))[0], heading_deg, f"T{terminal}", span_m, True)
            sketch.layout.stands.append(stand)
        left, right, front = places_m[row[0]] - 30, places_m[row[-1]] + 30, parked_m + 40
        corners = sketch.turned((left, front), (right, front), (right, front + 50), (left, front + 50))
        sketch.layout.outlines.append(Outline("terminal", f"T{terminal}", corners[[0, 1, 2, 3, 0]]))


def _add_parallel_runway(sketch: _Sketch, connectors_m: list[float], y: float) -> None:
    """Beyond the first one, so that its traffic has to cross."""
    sketch.runway((0, y), (connectors_m[-1], y))
    sketch.line("C", (0, y / 2), (connectors_m[-1], y / 2))
    for number, x in enumerate(connectors_m, 1):
        sketch.line(f"C{number}", (x, y), (x, y / 2))
        if number in (2, 4):
            sketch.line(f"A{number}", (x, y / 2), (x, 0))


def _add_intersecting_runway(sketch: _Sketch, x: float, taxiway_x: float) -> None:
    exits_y = [_PARALLEL_M, -400.0, -1000.0, -1500.0, -2100.0]
    sketch.runway((x, _PARALLEL_M + 20), (x, exits_y[-1]))
    for number, (previous_y, y) in enumerate(pairwise([0.0, *exits_y[1:]]), 1):
        sketch.line("D", (taxiway_x, previous_y), (taxiway_x, y))
        sketch.line(f"D{number}", (taxiway_x, y), (x, y))
