"""The standard tables on a day's and a period's page, as a user reaches them in Chromium."""

import re
from datetime import timedelta

import polars as pl
import pytest

import taxitrace
from support.browser import PHONE, wait_until_drawn
from support.made_day import DAY, MadeDay, change
from support.made_lake import publish_made
from taxitrace.lake.store import Store
from taxitrace.settings import load_settings

HOSTILE = "=</script><img src=x onerror=alert(1)>"


def made_day(later_s=0):
    """Three arrivals hold the runway for 40, 50 and 90 s. One waits for its stand, and two stay 33 min."""
    made = MadeDay(6, rename=lambda name: f"{HOSTILE}{name}" if name == "1" else name)
    change(made, "taxi_times", pace=1.0)
    for number, row in enumerate(made.rows["movements"]):
        shift = timedelta(hours=(number + 1) // 2, minutes=35 * (number % 2 == 0) - 10)
        row |= {name: row[name] + shift for name in ("start_time", "runway_time", "end_time")}
    made.rows["runway_occupancy"] += [
        {"movement_id": name, "kind": "arrival", "runway": "09", "taxiway": HOSTILE, "taxiway_m": 2000.0}
        | {"wake_group": "D", "occupancy_s": time_s + later_s}
        for name, time_s in (("m1", 40.0), ("m3", 50.0), ("m5", 90.0))
    ]
    change(made, "taxi_times", {"movement_id": "m1"}, stand_wait_s=45.0)
    made.rows["hot_spots"].append(
        {"kind": "give_way", "place": HOSTILE, "x_m": 2000.0, "y_m": 500.0, "passes": 6, "flights": 3}
        | {"wait_s": 60.0, "waits_s": [10.0, 20.0, 30.0]}
    )
    return made


def follow(page, title):
    page.locator("#airside").get_by_role("link", name=title).click()
    wait_until_drawn(page)


def rows(page, name):
    """The rows that a user can see, as lists of cells."""
    shown = page.locator(f"[data-table={name}] tbody tr:visible")
    shown.first.wait_for()
    return [[" ".join(cell.split()) for cell in row.split("\t")] for row in shown.all_inner_texts()]


def saved(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return pl.read_csv(download.value.path())


def test_a_days_overview_leads_to_each_table_and_its_file(open_page):
    page = open_page(made_day().html())
    follow(page, "Runway occupancy")
    percentiles = ["3", "3", "42 s", "50 s", "1 min 22 s"]
    assert rows(page, "occupancy_by_taxiway") == [
        ["Arrival", "09", HOSTILE, "2,000 m", "100.0%", *percentiles]
    ]
    assert saved(page, "Each movement as CSV")["occupancy_s"].to_list() == [40, 50, 90]

    follow(page, "Standard taxi times")
    assert rows(page, "taxi_times_by_runway")[1] == ["Departure", "09", "3", *["7 min 40 s"] * 3]
    assert saved(page, "Every stand and runway as CSV")["median_s"].to_list() == [460, 460]

    follow(page, "Stand occupancy")
    assert rows(page, "stays_by_stand")[0][:7] == [f"{HOSTILE}1", "3", "3", "2", *["33 min 00 s"] * 3]
    assert rows(page, "stand_waits") == [["TST1", f"{HOSTILE}1", "11:02:00", "45 s"]]
    chart = page.locator("#stand_occupancy [data-figure]")
    chart.scroll_into_view_if_needed()
    chart.locator(".bars .point").nth(1).wait_for()
    assert chart.evaluate("plot => plot.data[0].x") == [33 * 60_000] * 2

    page.locator("[data-table=stand_waits]").get_by_role("link", name="TST1").click()
    page.locator("#flight-detail").get_by_text("TST1").first.wait_for()

    follow(page, "Hot spots")
    assert rows(page, "hot_spots_give_way") == [
        ["1", HOSTILE, "6", "3", "500", "1 min 00 s", "12 s", "20 s", "28 s"]
    ]
    assert "not a safety finding" in page.inner_text("#hot_spots")
    assert page.locator("img").count() == 0


def test_a_period_pools_the_flights_of_its_days_and_fits_a_phone(open_page, tmp_path):
    lake = tmp_path / "lake"
    for number in range(2):
        publish_made(
            load_settings(None, lake=lake), Store(lake), made_day(100 * number), DAY + timedelta(number)
        )
    report = taxitrace.report_period(DAY, DAY + timedelta(1), lake=lake, reports=tmp_path / "site")
    page = open_page(report.path.read_text(), PHONE)
    for title in ("Runway occupancy", "Standard taxi times", "Stand occupancy", "Hot spots"):
        follow(page, title)
    assert rows(page, "occupancy_by_runway")[0][2:7] == ["6", "6", "45 s", "1 min 55 s", "2 min 50 s"]
    assert rows(page, "taxi_times_by_runway")[1][-1] == "0 s (6)"
    assert [row[1] for row in rows(page, "stand_waits")] == ["TST1", "TST1"]
    assert rows(page, "hot_spots_give_way")[0][2:5] == ["12", "6", "500"]
    minutes = page.locator("#stand_occupancy [data-figure]").evaluate("plot => plot.data[0].z[0]")
    assert sum(minutes) == pytest.approx(66)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert not re.search(r"undefined|NaN|null|\bnan\b", page.inner_text("main"))
    assert page.locator("img").count() == 0
