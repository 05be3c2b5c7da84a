"""A plan's gain by airline."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.gains import Gain
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import View


def airline_table(view: View, gain: Gain) -> Markup:
    """Empty unless the callsigns tell airlines apart. A gain that is not clear is not shared out."""
    rows = view.table("airline_gains", scenario=gain.scenario.name).filter(pl.col("airline") != "all")
    if (rows["airline"] != "").sum() < 2:
        return Markup()
    columns = [
        Col("airline", "Airline", lambda designator: designator or "Others"),
        Col("movements", "Flights", formats.number),
        Col("winners", "Win", formats.number),
        Col("losers", "Lose", formats.number),
    ]
    if gain.clear("time_s") is not None:
        columns.append(Col("gain_time_s", "Time gained", formats.duration))
        columns.append(Col("mean_gain_time_s", "Per flight", formats.duration))
    if gain.clear("distance_m") is not None:
        columns.append(Col("gain_distance_m", "Distance gained", formats.distance))
    largest_first = rows.sort("movements", "airline", descending=[True, False])
    return table(largest_first, columns, "By airline", name=f"airlines_{gain.scenario.name}", first_rows=6)
