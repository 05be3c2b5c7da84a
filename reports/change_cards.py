"""A single change, with its figures and a small map."""

from typing import Any

import numpy as np
from markupsafe import Markup

from taxitrace.reports import theme
from taxitrace.reports.maps import Line, airport_map
from taxitrace.reports.markup import render

# The prefix of a change's columns `x_m` and `y_m`, what the line is, and its colour and width.
_LINES = (
    ("", "The place", theme.HIGHLIGHT, 13.0),
    ("old_", "A typical flight today", theme.OBSERVED, 4.0),
    ("new_", "With the change", theme.PLANNED, 2.5),
)


def change_cards(changes: list[dict[str, Any]], *, with_figures: bool = True) -> Markup:
    """Rows of `changes`, or of a period's, which also have `days`."""
    return render(
        "widgets/changes.html",
        cards=[(change, _map(change)) for change in changes],
        legend={meaning: colour for _, meaning, colour, _ in _LINES},
        with_figures=with_figures,
    )


def _map(change: dict[str, Any]) -> Markup:
    lines = [
        Line(np.column_stack([x_m, change[f"{prefix}y_m"]]), colour, width_px, arrow=bool(prefix))
        for prefix, _, colour, width_px in _LINES
        if (x_m := change[f"{prefix}x_m"])
    ]
    return airport_map(change["description"], lines=lines, small=True) if lines else Markup()
