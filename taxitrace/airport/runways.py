"""Whole runways, with the right name at each end, from the pieces that a source draws."""

import re
from collections import Counter

import numpy as np
import shapely

from taxitrace.airport.graph_builder import distance_m, unit
from taxitrace.airport.model import Impact, Omission, Runway
from taxitrace.airport.raw import RawRunway
from taxitrace.common.arrays import FloatArray

DEFAULT_WIDTH_M = 45.0
MIN_UNNAMED_LENGTH_M = 600.0
MIN_LENGTH_M = 150.0
_PIECE_OFFSET_M = 15.0
_PIECE_GAP_M = 100.0
_DESIGNATOR = re.compile(r"(?<![A-Z0-9])(?:RWY?)?(\d{1,2}) ?([LCR]?)(?![A-Z0-9])")
_HELICOPTER = re.compile(r"\bH\d*\b|\d+H\b|HELI|FATO")
OPPOSITE_SIDE = {"L": "R", "R": "L", "C": "C", "": ""}


def designators(text: str) -> list[str]:
    """The runway directions that a text names: "RWY 6l-24R" gives ["06L", "24R"]."""
    found = _DESIGNATOR.findall(text.upper())
    return [f"{int(number):02d}{side}" for number, side in found if 1 <= int(number) <= 36]


def merge_runways(pieces: list[RawRunway]) -> tuple[Runway, ...]:
    """Join pieces that lie in line. Helicopter runways, and short ones with no name, are left out."""
    waiting = [piece for piece in pieces if not _HELICOPTER.search(piece.name.upper())]
    waiting.sort(key=lambda piece: -distance_m(*_ends(piece.xy)))
    runways = []
    while waiting:
        group = [waiting.pop(0)]
        ends = _ends(group[0].xy)
        while more := [piece for piece in waiting if _in_line(piece.xy, ends)]:
            group += more
            waiting = [piece for piece in waiting if piece not in more]
            ends = _ends(np.vstack([piece.xy for piece in group]))
        names = max((designators(piece.name)[:2] for piece in group), key=len)
        if distance_m(*ends) >= (MIN_LENGTH_M if names else MIN_UNNAMED_LENGTH_M):
            width_m = max((piece.width_m for piece in group if piece.width_m), default=DEFAULT_WIDTH_M)
            runways.append(_named(ends, names, width_m))
    return tuple(sorted(_with_unique_names(runways), key=lambda runway: runway.name))


def omitted_pieces(pieces: list[RawRunway], runways: tuple[Runway, ...]) -> list[Omission]:
    """The pieces that `merge_runways` made no part of a runway."""
    pavement = shapely.union_all([runway.polygon(runway.width_m / 2 + _PIECE_OFFSET_M) for runway in runways])
    known = {name for runway in runways for name in runway.directions}
    omissions = []
    for piece in pieces:
        if _HELICOPTER.search(piece.name.upper()):
            omissions.append(Omission("helicopter runways", piece.name))
        elif not pavement.covers(shapely.multipoints(piece.xy)):
            impact = Impact.ROUTES if known.issuperset(designators(piece.name)) else Impact.RUNWAY
            omissions.append(Omission("lines too short to be a runway", piece.name, impact))
    return omissions


def _ends(xy: FloatArray) -> FloatArray:
    first = xy[np.hypot(*(xy - xy[0]).T).argmax()]
    return np.array([xy[np.hypot(*(xy - first).T).argmax()], first])


def _in_line(xy: FloatArray, ends: FloatArray) -> bool:
    east, north = unit(ends[1] - ends[0])
    along_m, across_m = (xy - ends[0]) @ (east, north), (xy - ends[0]) @ (north, -east)
    gap_m = max(along_m.min() - distance_m(*ends), -along_m.max())
    return bool(np.abs(across_m).max() < _PIECE_OFFSET_M and gap_m < _PIECE_GAP_M)


def _named(ends: FloatArray, names: list[str], width_m: float) -> Runway:
    bearing_deg = float(np.degrees(np.arctan2(*(ends[1] - ends[0]))))
    first = names[0] if names else f"{(round(bearing_deg / 10) - 1) % 36 + 1:02d}"
    opposite = f"{(int(first[:2]) + 17) % 36 + 1:02d}{OPPOSITE_SIDE[first[2:]]}"
    second = (
        names[1] if len(names) == 2 and abs(abs(int(names[1][:2]) - int(first[:2])) - 18) <= 1 else opposite
    )
    if np.cos(np.radians(int(first[:2]) * 10 - bearing_deg)) < 0:
        ends = ends[::-1]
    if first > second:
        first, second, ends = second, first, ends[::-1]
    return Runway((first, second), np.round(ends, 3), width_m)


def _with_unique_names(runways: list[Runway]) -> list[Runway]:
    """Parallel runways with one name become left, centre and right; any other namesake gets a number."""
    found = []
    for name in dict.fromkeys(runway.name for runway in runways):
        namesakes = [runway for runway in runways if runway.name == name]
        if len(namesakes) in (2, 3) and namesakes[0].directions[0].isdigit():
            east, north = namesakes[0].ends_xy[1] - namesakes[0].ends_xy[0]
            namesakes.sort(key=lambda runway: float(runway.ends_xy.mean(axis=0) @ (north, -east)))
            namesakes = [
                Runway(
                    (namesake.directions[0] + side, namesake.directions[1] + OPPOSITE_SIDE[side]),
                    namesake.ends_xy,
                    namesake.width_m,
                )
                for namesake, side in zip(namesakes, "LR" if len(namesakes) == 2 else "LCR", strict=True)
            ]
        found += namesakes
    uses: Counter[str] = Counter()
    for index, runway in enumerate(found):
        uses.update(runway.directions)
        if (count := max(uses[name] for name in runway.directions)) > 1:
            first, second = (f"{name}-{count}" for name in runway.directions)
            found[index] = Runway((first, second), runway.ends_xy, runway.width_m)
    return found
