"""What rows of `pushback_scores` come to, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]

_LEAST_SAVING_S = 60.0  # in a day
BOSTON = (
    "For scale, each of the 144 flights that Boston held in its trial of 2011 taxied 5.3 min less "
    "(Simaiakis et al., 2012)."
)


def saved_per_held_s(row: Row) -> float | None:
    """A flight is held if it is given a TSAT that is not cancelled."""
    held = row["tsats"] - row["cancelled"]
    return row["saved_s"] / held if held >= 1 else None


def saves(row: Row) -> bool:
    """Whether its whole confidence interval lies above a minute."""
    return bool(row["saved_s"] - row["saved_ci_s"] >= _LEAST_SAVING_S)


def _verdict(row: Row) -> str:
    """A trained policy is set beside the constant buffer that saves as much."""
    is_constant = row["beta"] is None
    name = f"A constant buffer of {row['policy']}" if is_constant else f"The policy for β = {row['beta']:g}"
    if not saves(row):
        return f"{name} does not clearly save a minute."
    delay = f"{row['delay_s']:z.2f} s of delay per departure"
    figures = f"{name} saves {row['saved_s'] / 60:,.1f} min of taxiing for {delay}"
    if is_constant:
        return f"{figures}."
    if row["matched_buffer_min"] is None:
        return f"{figures}. No constant buffer saves as much."
    constant = (
        f"A constant {row['matched_buffer_min']:.1f} min saves {row['matched_saved_s'] / 60:z,.1f} min "
        f"for {row['matched_delay_s']:z.2f} s"
    )
    if (less_pct := row["less_delay_pct"]) is None:
        return f"{figures}. {constant}, which is too uncertain for a ratio."
    change = f"{abs(less_pct):.0f}% ± {row['less_delay_ci_pct']:.0f} {'less' if less_pct >= 0 else 'more'}"
    return f"{figures}. {constant}, so the policy delays {change}."


def verdicts(rows: Sequence[Row]) -> list[str]:
    """One for each trained policy, or else for the featured buffer, or one that says that nothing helps."""
    if not any(map(saves, rows)):
        return [
            "There is no queue that gate holding could save: no policy clearly saves a minute of taxiing."
        ]
    trained = [row for row in rows if row["beta"] is not None]
    return [_verdict(row) for row in trained or [row for row in rows if row["featured"]]]
