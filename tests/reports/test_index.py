from datetime import date

import polars as pl
import pytest

from support.browser import PHONE
from support.made_day import MadeDay
from taxitrace.reports.index import render_index


@pytest.fixture(scope="module")
def trend():
    return (
        MadeDay(12, ("replay", "customary"))
        .connect()
        .sql("from trends")
        .pl()
        .with_columns(href=pl.lit("ZZZZ/a #1.html"))
    )


def test_trends_break_at_a_missing_day_and_leave_out_variants_and_simulated_days(open_page, trend):
    def on(day, seconds, **others):
        return trend.with_columns(day=date(2024, 5, day), mean_taxi_in_s=seconds, **others)

    days = [
        on(4, 440.0),
        on(1, 410.0),
        on(2, 420.0),
        on(2, 9.0, variant=pl.lit("milp")),
        on(3, 9.0, simulated=True),
    ]
    page = open_page(render_index(pl.concat(days)), PHONE)
    assert page.locator("h2").all_inner_texts() == ["ZZZZ", "ZZZZ (simulated traffic)"]
    plotted = page.locator("[data-figure]").evaluate_all("plots => plots.map((plot) => plot.data[0].y)")
    added_s = pytest.approx(trend["additional_taxi_time_s"][0], abs=0.5)
    assert plotted[:3] == [[410, 420, None, 440], [420, 420, None, 420], [added_s, added_s, None, added_s]]
    assert plotted[3][0] == 12 * 220 / 60
    assert page.locator("tbody a").first.get_attribute("href") == "./ZZZZ/a%20%231.html"
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    table = page.locator("table").first
    table.get_by_text("Mean taxi-in").click()
    shown = [text.replace("\xa0", " ") for text in table.locator("td:nth-child(5)").all_inner_texts()]
    assert shown == ["7 min 20 s (6)", "7 min 00 s (6)", "6 min 50 s (6)", "9 s (6)"]


def test_an_empty_lake_has_an_index(trend):
    assert "No day has been published yet" in render_index(trend.clear())
