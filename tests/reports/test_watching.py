"""Finding a flight, reading who held it, watching it and sharing the link, in real Chromium."""

from datetime import UTC, datetime, timedelta
from functools import cache
from hashlib import sha256
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from markupsafe import Markup
from reports.test_page import HOSTILE, choose, inked, texts

from support.browser import PHONE, wait_until_drawn
from support.held_day import held_day
from support.made_day import made_airport
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.player import SCRIPT, player, player_side

TIMELINE = [
    "13:20:00 Left stand 1",
    "13:21:50 Waited 7 min 00 s on E between A and B "
    "4 min 00 s giving way to TST39, in a delay that began with TST38 "
    "2 min 00 s for TST41 to land 1 min 00 s that no nearby traffic explains",
    "13:33:00 Began its take-off on runway 09",
]


@cache
def held_page():
    return held_day().html()


def afresh(page, address):
    """The address, in a tab that knows nothing of the first."""
    other = page.context.new_page()
    other.goto(address)
    wait_until_drawn(other)
    return other


def in_view(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= page.viewport_size["height"]


def picture(page):
    """The observed map, after one more frame: a first frame's edges differ by a shade from a later one's."""
    script = "canvas => (document.querySelector('#replay-time').oninput(), canvas.toDataURL())"
    return sha256(page.locator("[data-replay=observed] canvas").evaluate(script).encode()).hexdigest()


def table_of(page, map_selector):
    """Opens a map's table with the keyboard, and gives its rows."""
    figure = page.locator(f"figure:has(> {map_selector})").first
    if figure.locator(".map-table").is_hidden():
        figure.get_by_role("button", name="Table").press("Enter")
        assert figure.locator(".map-table").evaluate("frame => frame === document.activeElement")
    return [" ".join(row.split()) for row in figure.locator("tbody tr").all_inner_texts()]


def test_find_the_longest_departure_read_who_held_it_watch_it_and_open_the_link_afresh(open_page):
    page = open_page(held_page())
    page.click("nav >> text=Flights")
    assert (
        texts(page, "[data-table=worst_taxis] tbody tr")[0] == "TST40 Departure 13 min 00 s 6 min 00 s TST39"
    )
    assert texts(page, "[data-table=delays_caused] tbody tr") == [
        "TST38 Departure 1 4 min 00 s 0 s",
        "TST41 Arrival 1 2 min 00 s 2 min 00 s",
    ]
    page.locator("[data-table=worst_taxis] a").first.press("Enter")
    assert in_view(page, "#flight-facts h3")
    assert texts(page, ".timeline > li") == TIMELINE
    assert "It waited 30 s longer for this traffic than" in texts(page, "#flight-facts")[0]

    page.click(".timeline >> text=13:21:50")
    assert texts(page, "#replay-clock") == ["13:21:50"]
    assert in_view(page, "[data-replay=observed]")
    assert page.is_hidden("[data-replay=planned]")
    assert "TST40 Departure Waiting for TST39 B" in table_of(page, "[data-replay=observed]")
    page.click("#replay-play")
    page.wait_for_selector("#replay-clock:text-matches('13:22')")
    page.click("#replay-play")
    page.fill("#replay-go", "13:26")
    choose(page, "replay", "scenario", "runway_choice")
    choose(page, "usage", "kind", "departure")
    page.click("#watching >> text=+ 1 min")
    page.wait_for_url("**time=2024-05-01T11:27:00Z**")

    other = afresh(page, page.url)
    assert texts(other, "#replay-clock") == ["13:27:00"]
    assert in_view(other, "[data-replay=observed]")
    assert texts(other, "#flight-facts h3") == ["TST40"]
    pressed = "[data-switch] [aria-pressed=true]"
    assert texts(other, pressed) == texts(page, pressed)
    assert {"Runway choice", "Departures"} <= set(texts(other, pressed))
    assert picture(other) == picture(page)
    assert "TST40 Departure Waiting for TST41 B" in table_of(other, "[data-replay=observed]")

    other.click(".timeline >> text=TST41")
    assert "Delayed others 1 flight, by 2:00 in all" in texts(other, "#flight-facts")[0]
    other.go_back()
    other.wait_for_selector("#flight-facts h3:text('TST40')")


def test_the_player_opens_from_a_waiting_place_and_from_an_hour_and_names_each_aircraft(open_page):
    page = open_page(held_page())
    page.click("#differences summary")
    page.click("[data-table=time_stopped_while_taxiing] >> text=13:21:50")
    assert texts(page, "#replay-clock") == ["13:21:50"]
    assert texts(page, "#flight-facts h3") == ["TST40"]

    page.get_by_role("button", name="12:00").click()
    page.click("#watching >> text=+ 1 min")
    choose(page, "replay", "side", "both")
    assert texts(page, "#replay-clock") == ["12:01:00"]
    assert inked(page, "[data-replay=observed]", "departure", 1500, 500)  # TST24, 600 m along its route
    assert inked(page, "[data-replay=planned]", "departure", 800, 200)
    written = page.evaluate("""() => {
        const words = [];
        CanvasRenderingContext2D.prototype.fillText = (text) => words.push(text);
        document.querySelector("#replay-time").oninput();
        return words;
    }""")
    assert sorted(written) == ["TST23", "TST24", "TST24"]


def test_a_link_may_name_a_callsign_and_says_what_the_page_lacks(open_page):
    page = open_page(held_page(), PHONE)
    other = afresh(page, f"{page.url}#flight-detail&flight=TST7")
    assert texts(other, "#flight-facts h3") == ["TST7"]
    assert other.is_hidden("#address-notice")

    page.goto(
        f"{page.url}#watching&flight=<b>X&scenario=no&time=1999-01-01T00:00:00Z&map=a,b&speed=%E0%A4&new=1"
    )
    notice = page.wait_for_selector("#address-notice").inner_text()
    assert all(each in notice for each in ("flight <b>X", "scenario no", "time 1999", "map a,b", "speed"))
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_the_maps_have_tables_that_follow_the_switches(open_page):
    page = open_page(held_page())
    lake = held_day().connect().sql("from taxiway_usage where scenario = 'routing'").pl()

    def counts(side):
        return sorted(
            int(row.split()[-1].replace("−", "-")) for row in table_of(page, f"[data-usage={side}]")
        )

    for kind, rows in (("all", lake), ("arrival", lake.filter(kind="arrival"))):
        choose(page, "usage", "kind", kind)
        by_edge = rows.group_by("edge").agg(
            observed=pl.sum("observed_flights"), planned=pl.sum("planned_flights")
        )
        by_edge = by_edge.with_columns(difference=pl.col("planned") - pl.col("observed"))
        for side in ("observed", "planned", "difference"):
            assert counts(side) == sorted(each for each in by_edge[side] if each)

    bare = page.locator("figure:has(> .map):not(:has(.as-table)) > .map")
    assert bare.evaluate_all("maps => maps.map((map) => map.ariaLabel)") == [
        "The chosen flight's track and routes"  # its card says what it shows
    ]
    assert any("22 flights" in row for row in table_of(page, "[data-marks]"))
    assert "Planned route D A C" in texts(afresh(page, page.url + "&flight=m0"), "#flight-facts")[0]


def test_callsigns_made_of_html_stay_text_in_the_timeline_and_the_player(open_page):
    page = open_page(held_day(rename=lambda name: HOSTILE + name).html())
    page.locator("[data-table=worst_taxis] a").first.click()
    assert texts(page, ".timeline ul a") == [f"{HOSTILE}TST{number}" for number in (39, 38, 41)]
    page.click(".timeline >> text=13:21:50")
    assert any(f"Waiting for {HOSTILE}TST39" in row for row in table_of(page, "[data-replay=observed]"))
    assert page.locator("img, #injected").count() == 0


@pytest.mark.parametrize("start_s", [0, 25])
def test_the_clock_and_the_address_tell_apart_the_hour_that_comes_twice(open_page, start_s):
    start = datetime(2024, 10, 26, 23, 50, start_s, tzinfo=UTC)
    points = pl.DataFrame({"time": [start, start + timedelta(hours=3)], "x_m": [0.0, 2000.0], "y_m": 200.0})
    flight = {
        "movement_id": "m",
        "flight_id": None,
        "kind": "arrival",
        "taxi_start": start,
        "taxi_time_s": 9.0,
    }
    local = start.astimezone(ZoneInfo("Europe/Paris"))
    side = player_side(pl.DataFrame([flight]), points.with_columns(movement_id=pl.lit("m")), local, 10_800)
    body = player(local, 10_800, {"case": {"observed": side, "planned": side}}, {"planned": "With it"})
    sections = {"player": Content("Player", body, scripts=[SCRIPT])}
    page = open_page(render_page("Night", sections, airport=made_airport(), opening=Markup()))
    assert texts(page, "figcaption h3") == ["Observed", "With it"]
    page.get_by_role("button", name="02:00").last.click()
    page.wait_for_url("**time=2024-10-27T01:00:00Z")
    other = afresh(page, page.url)
    assert texts(other, "#replay-clock") == ["02:00:00"]
    assert other.input_value("#replay-time") == str(4200 - start_s)
