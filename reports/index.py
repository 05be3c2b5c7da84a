"""The site's index: each airport's days, trends over them, and every other page."""

from collections.abc import Mapping

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.figures import by_day
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.runs.summary import VERDICT_WORDS

_PERIOD_PATH = r"/[\d-]{10}_[\d-]{10}(_against_.*)?\.html$"  # as `runs.period.period_page` names it
_TRENDS = (
    ("mean_taxi_in_s", "Taxi-in time, measured", "Seconds per arrival", theme.ARRIVAL),
    ("mean_taxi_out_s", "Taxi-out time, measured", "Seconds per departure", theme.DEPARTURE),
    ("additional_taxi_time_s", "Additional taxi time, measured", "Seconds per flight", theme.OBSERVED),
    ("customary_gain_min", "Potential gain with today's procedures, where clear", "Minutes", theme.PLANNED),
)


def render_index(days: pl.DataFrame, others: Mapping[str, str] | None = None) -> str:
    """From rows of `trends` with a column `href`: each page's path from the index, or null.

    `others` has the titles of the pages that are no day's, by their path from the index.
    """
    groups = days.sort("airport", "simulated", "day", "variant").partition_by("airport", "simulated")
    sections = {f"airport-{number}": _airport(group, number) for number, group in enumerate(groups, 1)}
    return render_page(
        "Taxiing, day by day",
        sections | _other_pages(others or {}),
        subtitle=formats.plural(days["day"].n_unique(), "day") if sections else "",
        simulated=days.height > 0 and days["simulated"].all(),
        opening=Markup() if sections else render("no_days.html"),
        file_stem="taxitrace",
    )


def _other_pages(titles: Mapping[str, str]) -> dict[str, Content]:
    pages = pl.DataFrame(list(titles.items()), {"href": pl.String, "title": pl.String}, orient="row")
    is_period = pl.col("href").str.contains(_PERIOD_PATH)
    groups = {"periods": ("Periods", is_period), "studies": ("Studies and other pages", ~is_period)}
    columns = [Col("title", "Page", link="href"), Col("href", "File")]
    return {
        anchor: Content(
            title, table(rows, columns, first_rows=31, most_rows=rows.height), anchor.capitalize()
        )
        for anchor, (title, belongs) in groups.items()
        if (rows := pages.filter(belongs).sort("href", descending=True)).height
    }


def _airport(days: pl.DataFrame, number: int) -> Content:
    """Real and simulated days never share a chart, and a variant is in none."""
    # Gains that the first release's replay overstated share no chart or column with others.
    days = days.with_columns(
        pl.when(pl.col("outdated_gains").ne_missing(True)).then(pl.col("^(gain|customary)_.*$"))
    )
    words = pl.col("customary_verdict").replace_strict(VERDICT_WORDS, default="")
    days = days.with_columns(
        customary_gain_min=pl.when(words == "").then(pl.col("customary_gain_time_s") / 60), words=words
    )
    published = days.filter(pl.col("variant").is_null())
    body = render(
        "airport_days.html",
        outdated=days.filter("outdated_gains")["day"].n_unique(),
        latest=next(published.reverse().iter_rows(named=True), None),
        trends=[_trend(published, *trend) for trend in _TRENDS] if published.height > 1 else [],
        days=_days_table(days, f"{days['airport'][0]}_days_{number}"),
    )
    return Content(days["airport"][0] + (" (simulated traffic)" if days["simulated"][0] else ""), body)


def _trend(days: pl.DataFrame, column: str, title: str, unit: str, colour: str) -> Markup:
    modelled = column == "additional_taxi_time_s" and any(days["additional_on_model_pct"])
    note = "Some of it is counted from a pooled reference: see the table." if modelled else ""
    return by_day(days, {column: (title, colour)}, title, unit, note)


def _days_table(days: pl.DataFrame, name: str) -> Markup:
    columns = [
        Col("day", "Day", formats.short_date, link="href"),
        *([Col("variant", "Variant")] if days["variant"].count() else []),
        Col("movements", "Movements", formats.number),
        Col("taxi_distance_m", "Distance", formats.distance),
        Col("mean_taxi_in_s", "Mean taxi-in", formats.duration, sample="complete_arrivals"),
        Col("mean_taxi_out_s", "Mean taxi-out", formats.duration, sample="complete_departures"),
        Col("additional_taxi_time_s", "Mean additional", formats.duration, sample="with_reference"),
        Col("additional_on_model_pct", "On a pooled reference", formats.percent),
        Col(
            "customary_gain_min",
            "Potential with today's procedures (min)",
            formats.decimal,
            instead="words",
            sample="customary_movements",
        ),
    ]
    return table(
        days.sort("day", descending=True, maintain_order=True),
        columns,
        "Days",
        name=name,
        note="The potential needs hindsight, and all else is measured. Where a stand and runway have too "
        "few flights for EUROCONTROL's reference, additional time counts from one that pools all stands. "
        "Compare days on which that share is alike.",
        first_rows=31,
        most_rows=days.height,
    )
