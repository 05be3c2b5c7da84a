"""Colours and type. The style sheet and the scripts read them from here, as CSS variables.

The hues follow Okabe and Ito's palette for colour-blind readers. A colour means one thing on every page.
"""

from typing import Any

INK = "#1b2530"
MUTED = "#5a6673"
RULE = "#dde2e7"
OBSERVED = "#d55e00"
REPLAY = "#8793a0"
PLANNED = "#0072b2"
ARRIVAL = "#009e73"
DEPARTURE = "#5b2a86"
UNEXPLAINED = "#cc79a7"
HIGHLIGHT = "#f0e442"
UNSEEN_FILL = f"repeating-linear-gradient(135deg, {REPLAY} 0 1px, white 1px 4px)"
KIND_COLOURS = {"arrival": ARRIVAL, "departure": DEPARTURE}
SERIES = (PLANNED, "#e69f00", ARRIVAL, DEPARTURE, "#56b4e9", "#cc79a7", REPLAY)  # for any other categories
FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

CSS_VARIABLES = {
    "ink": INK,
    "muted": MUTED,
    "rule": RULE,
    "observed": OBSERVED,
    "replay": REPLAY,
    "planned": PLANNED,
    "simulated": PLANNED,
    "arrival": ARRIVAL,
    "departure": DEPARTURE,
    "font": FONT,
}

_AXIS = {
    "automargin": True,
    "ticklabelstandoff": 5,
    "gridcolor": "#edf0f3",
    "linecolor": RULE,
    "zerolinecolor": "#b8c1ca",
    "title": {"standoff": 8, "font": {"size": 12}},
}

PLOTLY_TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": MUTED},
        "colorway": SERIES,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 12, "t": 10, "b": 10},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemsizing": "constant"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"color": INK, "family": FONT}},
        "dragmode": False,  # a finger on a chart must still scroll the page
    }
}
