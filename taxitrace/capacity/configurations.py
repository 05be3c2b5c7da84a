"""Which runways were in use in each quarter hour.

A runway that is open but idle for an hour looks closed, and two sets that alternate within it look like one.
"""

from itertools import groupby

import numpy as np
import polars as pl

from taxitrace.common.arrays import IntArray

Uses = frozenset[tuple[str, str]]  # kind and runway

_LONGEST_PAUSE = 4  # intervals between two movements of one spell
_LEAST_SPELL = 3  # movements; fewer are exceptions, unless the kind has no other runway then
_LEAST_INTERVALS = 4  # of a configuration; less is a changeover
_QUIET_MOVEMENTS = 4  # an interval; with fewer, an idle runway need not be closed
_VERBS = {"arrival": "land", "departure": "depart"}


def configuration_names(movements: pl.DataFrame, intervals: int) -> list[str]:
    """`movements` has `kind`, `runway`, and the number of its `interval`."""
    arrivals, departures = (_in_use(movements.filter(kind=kind), intervals) for kind in _VERBS)
    uses = [landing | leaving for landing, leaving in zip(arrivals, departures, strict=True)]
    counts = np.bincount(movements["interval"].to_numpy(), minlength=intervals)
    return [_name(each) for each in _smoothed(uses, counts)]


def _in_use(movements: pl.DataFrame, intervals: int) -> list[Uses]:
    """The runways of one kind. Where it has no traffic, they stay as they were."""
    spell = (pl.col("interval").diff().fill_null(0) > _LONGEST_PAUSE).cum_sum().over("runway")
    spells = (
        movements.sort("interval")
        .group_by("kind", "runway", spell=spell)
        .agg(first=pl.min("interval"), last=pl.max("interval"), regular=pl.len() >= _LEAST_SPELL)
        .rows(named=True)
    )
    found: list[Uses] = []
    for interval in range(intervals):
        current = [each for each in spells if each["first"] <= interval <= each["last"]]
        regular = [each for each in current if each["regular"]]
        uses = frozenset((each["kind"], each["runway"]) for each in regular or current)
        found.append(uses or (found[-1] if found else uses))
    earliest = next(filter(None, found), frozenset())
    return [uses or earliest for uses in found]


def _smoothed(uses: list[Uses], movements: IntArray) -> list[Uses]:
    """Each run, the shortest first, joins a neighbour if it is no configuration of its own."""
    while True:
        runs = [list(run) for _, run in groupby(range(len(uses)), uses.__getitem__)]
        for run in sorted(runs, key=lambda run: (len(run), len(uses[run[0]]))):
            own, is_quiet = uses[run[0]], movements[run].mean() < _QUIET_MOVEMENTS
            beside = [uses[each] for each in (run[0] - 1, run[-1] + 1) if 0 <= each < len(uses)]
            fitting = [each for each in beside if len(run) < _LEAST_INTERVALS or (is_quiet and own < each)]
            if fitting:
                likest = min(fitting, key=lambda each: (len(own - each), len(each - own)))
                uses[run[0] : run[-1] + 1] = [likest] * len(run)
                break
        else:
            return uses


def _name(uses: Uses) -> str:
    runways = {verb: sorted(runway for of, runway in uses if of == kind) for kind, verb in _VERBS.items()}
    return ", ".join(f"{verb} {'+'.join(names)}" for verb, names in runways.items() if names)
