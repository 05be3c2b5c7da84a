"""Which changes a page advises, and what it says where there is none."""

import math
from typing import Any

import polars as pl

from taxitrace.reports import formats, gains
from taxitrace.reports.view import View

_FEWEST_FLIGHTS = 5  # as in sql/views/advice.sql
_RARE_SHARE = 0.01


def advised(changes: pl.DataFrame) -> list[dict[str, Any]]:
    """From rows of `changes` that have their `verdict`."""
    return changes.filter(verdict="clear").to_dicts()


def why_none(view: View, changes: pl.DataFrame) -> str:
    """That no change is advised yet, and how much data would tell."""
    opening = "No change can be advised yet."
    gain = gains.over_replay(view).get(view.featured.name) if view.featured else None
    if gain is None:
        return f"{opening} A change is tried against the replay, which has no plan for these flights."
    if gain.too_little_seen or (changes["verdict"] == "too_little_seen").any():
        return (
            f"{opening} To tell, the tracks must show at least 10 flights and 60% of their taxi time, "
            f"and {_FEWEST_FLIGHTS} flights must gain from one change."
        )
    if changes.height and not changes["added_crossings"].count():
        return f"{opening} An earlier release listed these changes, and did not judge them. A backfill does."
    changes = changes.drop_nulls("added_crossings")
    planned = formats.plural(gain.movements, "flight")
    hopeful = changes.filter(pl.col("gain_time_s") > pl.col("placebo_s")).to_dicts()
    if not hopeful:
        return (
            f"{opening} None that was tried saves these {planned} time. One that helps a flight in a hundred "
            f"takes about {formats.number(_FEWEST_FLIGHTS / _RARE_SHARE)} flights to show."
        )
    likeliest = min(hopeful, key=_times_as_much)
    needed = 10 * math.floor(gain.movements * _times_as_much(likeliest) / 10 + 1)
    return (
        f"{opening} Advice needs {_FEWEST_FLIGHTS} flights and a time saved clear of the noise. "
        f"The likeliest candidate rests on {formats.number(likeliest['flights'])} of {planned}: "
        f"about {formats.number(needed)} flights in all would tell."
    )


def _times_as_much(change: dict[str, Any]) -> float:
    """How much of the same traffic would make it clear. A gain grows as that, its scatter as the root."""
    return float(max(_FEWEST_FLIGHTS / change["flights"], (change["scatter_s"] / change["gain_time_s"]) ** 2))
