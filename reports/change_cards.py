"""A single change, with its figures and a small map."""

from typing import Any

import numpy as np
from markupsafe import Markup

from taxitrace.reports import theme
from taxitrace.reports.maps import Line, airport_map, name_marks
from taxitrace.reports.markup import render
from taxitrace.reports.view import View

# The prefix of a change's columns `x_m` and `y_m`, what the line is, and its colour and width.
_LINES = (
    ("", "The place", theme.HIGHLIGHT, 13.0),
    ("old_", "A typical flight today", theme.OBSERVED, 6.0),
    ("new_", "With the change", theme.PLANNED, 2.5),
)


def change_cards(view: View, changes: list[dict[str, Any]]) -> Markup:
    """Rows of `changes`, or of a period's, which also have `days`."""
    return render(
        "widgets/changes.html",
        cards=[(change, _map(view, change)) for change in changes],
        legend={meaning: colour for _, meaning, colour, _ in _LINES},
    )


def _map(view: View, change: dict[str, Any]) -> Markup:
    lines = [
        Line(np.column_stack([x_m, change[f"{prefix}y_m"]]), colour, width_px, arrow=bool(prefix))
        for prefix, _, colour, width_px in _LINES
        if (x_m := change[f"{prefix}x_m"])
    ]
    if not lines:
        return Markup()
    marks = name_marks(view.places, change["description"], lines[0].xy)
    return airport_map(change["description"], lines=lines, marks=marks, small=True)
