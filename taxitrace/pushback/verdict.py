"""What rows of `pushback_scores` come to, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]

_LEAST_SAVING_S = 60.0  # in a day


def saves(row: Row) -> bool:
    """Whether its whole confidence interval lies above a minute."""
    return bool(row["saved_s"] - row["saved_ci_s"] >= _LEAST_SAVING_S)


def comparison(row: Row) -> str:
    """A trained policy beside the constant buffer that saves as much."""
    name = f"The policy for β = {row['beta']:g}"
    if not saves(row):
        return f"{name} does not clearly save a minute."
    figures = (
        f"{name} saves {row['saved_s'] / 60:,.1f} min for {row['delay_s']:z.2f} s of delay per departure"
    )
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
    """A sentence for each trained policy, or one that says that nothing helps."""
    if not any(map(saves, rows)):
        return [
            "There is no queue that gate holding could save: no policy clearly saves a minute of taxiing."
        ]
    return [comparison(row) for row in rows if row["beta"] is not None]
