"""Taxiways that the map lacks: the stretches off the map that several aircraft's tracks share.

Each track's stretches off the map are sampled every few metres. A sample is shared if enough aircraft passed
it on the same course, either way. The longest shared run becomes a line, then the longest of the rest.
The tracks are used and not their matched routes, which hop onto any mapped line that comes near.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
import shapely
from scipy.ndimage import binary_closing, binary_dilation, gaussian_filter1d, label
from scipy.spatial import KDTree

from taxitrace.airport.graph_builder import stations_m
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.extract.caveats import FEWEST_AIRCRAFT
from taxitrace.extract.mapping.sightings import Sighting
from taxitrace.extract.matching import OFF_MAP
from taxitrace.extract.positions import runs, step_lengths_m
from taxitrace.extract.site import Site
from taxitrace.extract.taxiing import Match

_SPACING_M = 5.0
_MAX_STEP_M = 150.0  # between two reports; a longer step may cut any corner
_MAX_NOISE_M = 6.0  # a noisier track is smoothed so much that it cuts corners
_SAME_LINE_M = 12.0
_SAME_COURSE_COSINE = 0.87
_AIRCRAFT_A_PLACE = 12  # more would change no line, and the search grows with their square
_BESIDE_M = 30.0  # parallel taxiways lie further apart, so such a stretch is the mapped line, measured badly
_MERGED_M = 6.0
_DETOUR_M = 40.0  # over twice this much of the track
_MAX_LINK_M = 150.0
# In samples.
_FEWEST_CLEAR = 4
_LONGEST_BREAK = 9
_MARGIN = 20
_SLANT = 3

_Test = Callable[
    [Match, FloatArray, FloatArray], BoolArray
]  # of points, and how far along the track they lie


@dataclass(frozen=True, eq=False)
class _Stretch:
    aircraft: str
    xy: FloatArray  # evenly spaced
    is_off: BoolArray


@dataclass(frozen=True, eq=False)
class _Samples:
    """Points along some lines, line by line."""

    xy: FloatArray
    course: FloatArray  # unit vectors
    line: IntArray

    @classmethod
    def of(cls, parts: list[FloatArray]) -> "_Samples":
        course = np.vstack([np.gradient(xy, axis=0) for xy in parts])
        course /= np.hypot(*course.T).clip(1e-9)[:, None]
        return cls(np.vstack(parts), course, np.repeat(np.arange(len(parts)), [len(xy) for xy in parts]))

    def __getitem__(self, chosen: IntArray) -> "_Samples":
        return _Samples(self.xy[chosen], self.course[chosen], self.line[chosen])

    def alongside(self, other: "_Samples", within_m: float) -> tuple[IntArray, IntArray, FloatArray]:
        """The pairs of a sample and one of `other` that are near and on one course, and how near."""
        pairs = KDTree(self.xy).sparse_distance_matrix(KDTree(other.xy), within_m, output_type="ndarray")
        cosine = np.abs((self.course[pairs["i"]] * other.course[pairs["j"]]).sum(axis=1))
        pairs = pairs[cosine >= _SAME_COURSE_COSINE]
        return pairs["i"], pairs["j"], pairs["v"]


class _Cover:
    """How the known lines, mapped or just added, lie to each sample."""

    def __init__(self, samples: _Samples) -> None:
        self.samples = samples
        self.clear = np.ones(len(samples.xy), dtype=bool)  # surely on none of them
        self.beside_m = np.full(len(samples.xy), np.inf)  # from the nearest that runs alongside
        self.beside_xy = samples.xy.copy()  # the nearest point of that line

    def add(self, lines: list[FloatArray]) -> None:
        known = _Samples.of([_resampled(xy) for xy in lines])
        own, other, away_m = self.samples.alongside(known, _BESIDE_M)
        nearest = np.lexsort((away_m, own))[np.flatnonzero(np.diff(np.sort(own), prepend=-1))]
        nearer = nearest[away_m[nearest] < self.beside_m[own[nearest]]]
        self.beside_m[own[nearer]], self.beside_xy[own[nearer]] = away_m[nearer], known.xy[other[nearer]]
        self.clear &= np.isinf(self.beside_m) & (KDTree(known.xy).query(self.samples.xy)[0] > _SAME_LINE_M)


def missing_taxiways(sightings: list[Sighting], site: Site) -> list[tuple[FloatArray, int]]:
    """Each centreline that lies clear of the mapped lines, and how many aircraft used its least used part."""
    stretches = _stretches(sightings, lambda _, xy, __: site.off_network_m(xy) > _SAME_LINE_M)
    if not stretches:
        return []
    users, samples, cover = _compared(stretches, site)
    wanted = (users >= FEWEST_AIRCRAFT) & (site.off_runways_m(samples.xy) > 0)
    found = []
    while span := _longest_run(users, cover, wanted & cover.clear, _FEWEST_CLEAR):
        own = slice(span[0], span[1] + 1)
        before, after = (_join(end, way, cover) for end, way in zip(span, (-1, +1), strict=True))
        xy = _smoothed(np.vstack([before[::-1], samples.xy[own], after]))
        found.append((xy, int(users[own][(wanted & cover.clear)[own]].min())))
        cover.add([xy])
        wanted[own] = False
    return found


def missing_links(sightings: list[Sighting], site: Site) -> list[tuple[FloatArray, int]]:
    """Likewise the short ways through a junction, which lie too near its other lines to show by distance.

    They show in the routes, which must leave the map there or go a long way round.
    """
    stretches = _stretches(sightings, _has_no_way)
    if not stretches:
        return []
    users, samples, cover = _compared(stretches, site)
    # Pilots swing wide of the painted line as they line up.
    wanted = (users >= FEWEST_AIRCRAFT) & (site.off_runways_m(samples.xy) > _BESIDE_M)
    wanted &= np.concatenate([each.is_off for each in stretches])
    found = []
    while span := _longest_run(users, cover, wanted & (cover.beside_m > _MERGED_M), 1):
        own = slice(span[0], span[1] + 1)
        before, after = (_join(end, way, cover) for end, way in zip(span, (-1, +1), strict=True))
        if len(before) and len(after) and (span[1] - span[0]) * _SPACING_M <= _MAX_LINK_M:
            xy = _smoothed(np.vstack([before[::-1], samples.xy[own], after]))
            found.append((xy, int(users[own][wanted[own]].min())))
            cover.add([xy])
        wanted[own] = False
    return found


def _has_no_way(match: Match, _: FloatArray, along_m: FloatArray) -> BoolArray:
    route = match.route
    around_m = np.interp(np.add.outer([-_DETOUR_M, _DETOUR_M], along_m), stations_m(match.xy), match.run_m)
    step = route.run_m.searchsorted(np.interp(along_m, stations_m(match.xy), match.run_m)).clip(1) - 1
    is_dense = step_lengths_m(match.xy)[stations_m(match.xy).searchsorted(along_m).clip(1) - 1] <= _DETOUR_M
    return np.asarray(is_dense & ((route.arc[step] == OFF_MAP) | (around_m[1] - around_m[0] > 3 * _DETOUR_M)))


def _stretches(sightings: list[Sighting], is_off: _Test) -> list[_Stretch]:
    """Where the test holds, with a margin."""
    found = []
    for each in (each for each in sightings if each.positions.noise_m <= _MAX_NOISE_M):
        for match in (movement.taxiing.match for movement in each.movements if movement.taxiing):
            along_m = stations_m(match.xy)
            for first, last in _seen_forward(match):
                marks_m = np.arange(along_m[first], along_m[last], _SPACING_M)
                xy = np.column_stack([np.interp(marks_m, along_m, values) for values in match.xy.T])
                off, reported = is_off(match, xy, marks_m), marks_m.searchsorted(along_m[first:last])
                # The straight step between two reports on the map may cut a corner, so one must be off it.
                run_of, _ = label(off)
                off &= np.isin(run_of, run_of[reported.clip(max=len(off) - 1)])
                for low, high in runs(binary_dilation(off, iterations=_MARGIN)).tolist():
                    if high > low:
                        found.append(_Stretch(each.aircraft, xy[low : high + 1], off[low : high + 1]))
    return found


def _seen_forward(match: Match) -> Iterator[tuple[int, int]]:
    """The first and last point of each part between holes and reversals."""
    steps = np.diff(match.xy, axis=0)
    for first, last in runs(match.seen & (step_lengths_m(match.xy) <= _MAX_STEP_M)).tolist():
        turned = (steps[first:last] * steps[first + 1 : last + 1]).sum(axis=1) < 0
        parts = pairwise([first, *(first + 1 + np.flatnonzero(turned)), last + 1])
        yield from (part for part in parts if steps[slice(*part)].any())


def _compared(stretches: list[_Stretch], site: Site) -> tuple[IntArray, _Samples, _Cover]:
    """With each other, and with the map."""
    tracks = _Samples.of([each.xy for each in stretches])
    aircraft = np.unique([each.aircraft for each in stretches], return_inverse=True)[1][tracks.line]
    users, samples = _shared_use(tracks, aircraft)
    cover = _Cover(samples)
    cover.add([edge.xy for edge in site.airport.edges])
    return users, samples, cover


def _resampled(xy: FloatArray) -> FloatArray:
    along_m = stations_m(xy)
    marks_m = np.linspace(0, along_m[-1], max(round(along_m[-1] / _SPACING_M), 1) + 1)
    return np.column_stack([np.interp(marks_m, along_m, each) for each in xy.T])


def _shared_use(samples: _Samples, aircraft: IntArray) -> tuple[IntArray, _Samples]:
    """How many aircraft passed each sample, and the samples moved sideways to the middle of their paths."""
    cell_x, cell_y = (samples.xy // _SAME_LINE_M).T
    places = pl.DataFrame({"x": cell_x, "y": cell_y, "aircraft": aircraft})
    is_witness = pl.col("aircraft").rank("dense").over("x", "y") <= _AIRCRAFT_A_PLACE
    witnesses = np.flatnonzero(places.select(is_witness).to_series())
    own, other, _ = samples.alongside(samples[witnesses], _SAME_LINE_M)
    left = samples.course[:, ::-1] * (-1, 1)
    beside_m = ((samples.xy[witnesses[other]] - samples.xy[own]) * left[own]).sum(axis=1)
    use = (
        pl.DataFrame({"sample": own, "aircraft": aircraft[witnesses[other]], "beside_m": beside_m})
        .group_by("sample", "aircraft")
        .agg(pl.col("beside_m").median())
        .group_by("sample")
        .agg(pl.len(), pl.col("beside_m").median())
    )
    users, middle_m = np.zeros(len(aircraft), dtype=np.int64), np.zeros(len(aircraft))
    users[use["sample"]], middle_m[use["sample"]] = use["len"], use["beside_m"]
    return users, _Samples(samples.xy + middle_m[:, None] * left, samples.course, samples.line)


def _longest_run(users: IntArray, cover: _Cover, wanted: BoolArray, fewest: int) -> tuple[int, int] | None:
    """Of the shared runs that merge with no known line, the one with the most wanted samples, if enough."""
    line = cover.samples.line
    place = np.arange(len(line)) + (line + 1) * 2 * _LONGEST_BREAK  # with room between the lines
    spread = np.zeros(place[-1] + 2 * _LONGEST_BREAK, dtype=bool)
    spread[place] = (users >= FEWEST_AIRCRAFT) & (cover.beside_m > _MERGED_M)
    spans = place.searchsorted(runs(binary_closing(spread, np.ones(_LONGEST_BREAK))))
    so_far = np.append(0, wanted.cumsum())
    counts = so_far[spans[:, 1] + 1] - so_far[spans[:, 0]]
    if counts.max(initial=0) < fewest:
        return None
    first, last = spans[counts.argmax()].tolist()
    return first, last


def _join(end: int, way: int, cover: _Cover) -> FloatArray:
    """The way on from a run's end to the known line that its track soon merges with, if any."""
    samples, ahead = cover.samples, end + way * np.arange(1, _MARGIN + 1)
    ahead = ahead[(ahead >= 0) & (ahead < len(samples.line))]
    ahead = ahead[samples.line[ahead] == samples.line[end]]
    merged = np.flatnonzero(cover.beside_m[ahead] <= _MERGED_M)
    if not len(merged):
        return np.zeros((0, 2))
    onto = ahead[merged[merged <= merged[0] + _SLANT][-1]]
    return np.vstack([samples.xy[ahead[: merged[0]]], cover.beside_xy[onto]])


def _smoothed(xy: FloatArray) -> FloatArray:
    """Mirrored through its ends first, so that they stay in place."""
    xy = _resampled(xy)
    padded = np.pad(xy, ((_MARGIN, _MARGIN), (0, 0)), mode="reflect", reflect_type="odd")
    line = shapely.linestrings(gaussian_filter1d(padded, 1.5, axis=0)[_MARGIN:-_MARGIN])
    return np.asarray(shapely.get_coordinates(shapely.simplify(line, 0.5)))
