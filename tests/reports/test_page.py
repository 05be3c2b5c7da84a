"""A day's page in real Chromium. `open_page` fails a test on any console error or request."""

import json
import re
from functools import cache

import numpy as np
import polars as pl
import pytest

from support.browser import PHONE, wait_until_drawn
from support.made_day import CHANGE, MadeDay, made_airport

HOSTILE = "=</script><!--<img src=x onerror=alert(1)><b id=injected>\"'&amp;{{7*7}}"


@cache
def busy_page():
    """Of 14 flights, TST12 gains the most. With runway choice, every flight takes 100 s."""
    day = MadeDay(14, ("replay", "routing", "runway_choice"))
    for row in day.rows["plans"]:
        if row["scenario"] == "runway_choice":
            row["taxi_time_s"] = 100.0
        elif (row["scenario"], row["movement_id"]) == ("routing", "m12"):
            row |= {"taxi_time_s": 50.0, "taxi_distance_m": 500.0}
    return day.html()


def unfold(page, *anchors):
    for anchor in anchors:
        page.click(f"#{anchor} summary >> nth=0")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    wait_until_drawn(page)


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def saved(page, selector):
    with page.expect_download() as download:
        page.locator(selector).click()
    return download.value


def choose(page, section, key, value):
    page.click(f'#{section} [data-switch={key}] button[value="{value}"]')
    wait_until_drawn(page)


def inked(page, selector, colour, x_m, y_m):
    """Whether a map of the whole airport has this colour at a place."""
    script = """(canvas, [colour, x, y]) => {
        const [west, south, east, north] = JSON.parse(window["chart-data"].textContent).bounds;
        const { width, height } = canvas, margin = (2 * 26 * width) / canvas.clientWidth;
        const scale = Math.min((width - margin) / (east - west), (height - margin) / (north - south));
        const [right, down] = [(x - (west + east) / 2) * scale, ((south + north) / 2 - y) * scale];
        const pen = new OffscreenCanvas(width, height).getContext("2d");
        pen.drawImage(canvas, 0, 0);
        const { data } = pen.getImageData(width / 2 + right, height / 2 + down, 1, 1);
        const hex = [...data.slice(0, 3)].map((value) => value.toString(16).padStart(2, "0")).join("");
        return getComputedStyle(canvas).getPropertyValue(`--${colour}`).trim() === `#${hex}`;
    }"""
    page.locator(selector).get_by_title("Show the whole airport").click()
    wait_until_drawn(page)
    return page.locator(f"{selector} canvas").evaluate(script, [colour, x_m, y_m])


def test_switches_move_the_totals_the_plots_and_the_maps_together(open_page):
    page = open_page(busy_page())
    unfold(page, "ledger")
    gain = '[data-total="all gain_time_s"]:visible'
    assert texts(page, gain) == ["53 min 10 s 60.0%"]  # 13 × 220 s + 330 s, of 14 × 380 s
    choose(page, "usage", "scenario", "runway_choice")
    assert texts(page, gain) == ["1 h 05 min 73.7%"]

    plotted = "plot => plot.data.flatMap(({ x, y }) => x.map((x, i) => [x * 60, y[i] * 60].map(Math.round)))"
    times = page.locator(".scatter[data-measure=time_s]")
    assert times.evaluate(plotted) == [[420, 100]] * 14
    choose(page, "flights", "baseline", "replay")
    assert times.evaluate(plotted) == [[380, 100]] * 14

    # The east half of B: seen with departures only, and planned with arrivals only.
    choose(page, "usage", "kind", "arrival")
    assert inked(page, "[data-usage=planned]", "planned", 1700, 500)
    assert inked(page, "[data-usage=difference]", "planned", 1700, 500)
    choose(page, "usage", "kind", "departure")
    assert inked(page, "[data-usage=observed]", "observed", 1700, 500)


def test_flights_are_sorted_searched_and_chosen(open_page):
    page = open_page(busy_page())
    ids, chosen = "#flight-table td:first-child", "#flight-facts h3"
    assert texts(page, "#flight-table tbody tr")[0].endswith("3,600 500 7:00 6:20 0:50 5:30")
    assert texts(page, chosen) == ["TST12"]

    page.click("#flight-table [data-field=flight] button")
    assert texts(page, ids) == [f"TST{number}" for number in range(10)]
    page.click("#flight-next")
    assert texts(page, ids) == ["TST10", "TST11", "TST12", "TST13"]
    page.fill("#flight-search", "tst1 ARRIVAL")
    assert texts(page, ids) == ["TST1", "TST11", "TST13"]

    drawing = page.locator("#flight-detail canvas")
    before = drawing.evaluate("canvas => canvas.toDataURL()")
    page.click("#flight-table >> text=TST11")
    wait_until_drawn(page)
    assert texts(page, chosen) == ["TST11"]
    assert "Waited 1 min 00 s on A between" in texts(page, "#flight-facts")[0]
    assert drawing.evaluate("canvas => canvas.toDataURL()") != before

    page.fill("#flight-search", "nothing like it")
    assert texts(page, "#flight-count") == ["No flight matches."]
    points = page.locator(".scatter[data-measure=distance_m] .point")
    points.last.scroll_into_view_if_needed()
    lowest = max((point.bounding_box() for point in points.all()), key=lambda box: box["y"])
    page.mouse.move(lowest["x"] + 4, lowest["y"] + 4)
    page.wait_for_selector(".hovertext")
    page.mouse.click(lowest["x"] + 4, lowest["y"] + 4)
    assert texts(page, chosen) == texts(page, "#flight-table [aria-current=true] td:first-child") == ["TST12"]


def test_the_day_plays(open_page):
    page = open_page(busy_page())
    page.locator("#replay-time").fill("390")  # TST0 taxies to 420 s, or to 160 s by plan; TST1 from 300 s
    assert texts(page, "#replay-clock") == ["10:06:30"]
    assert texts(page, "#replay figcaption span") == ["2 taxiing", "1 taxiing"]
    assert inked(page, "[data-replay=planned]", "arrival", 1600, 500)  # 900 m along its route
    page.click("#replay-play")
    page.wait_for_selector("#replay-clock:text-matches('10:(0[7-9]|[1-5])')")
    page.click("#replay-play")
    assert texts(page, "#replay-play") == ["Play"]


def test_downloads_hold_the_lakes_figures_and_say_that_they_are_simulated(open_page):
    day = MadeDay(4, simulated=True)
    page = open_page(day.html())
    unfold(page, "ledger", "inputs")
    download = saved(page, "[data-csv=totals]")
    assert download.suggested_filename == "ZZZZ_2024-05-01_totals_simulated.csv"
    totals = pl.read_csv(download.path()).sort("scenario", "kind")
    lake = day.connect().sql("from totals order by scenario, kind").pl()
    for name in pl.selectors.expand_selector(lake, pl.selectors.numeric()):
        assert totals[name].to_list() == pytest.approx(lake[name].to_list(), abs=1e-3)
    assert totals["simulated"].all()
    assert pl.read_csv(saved(page, "[data-csv=sources]").path())["simulated"].all()

    features = json.loads(saved(page, "#routes-download").path().read_text())["features"]
    routes = {(each["properties"]["scenario"], each["properties"]["flight_id"]): each for each in features}
    assert len(routes) == 12
    assert all(each["properties"]["simulated"] for each in features)
    longitude, latitude = np.array(routes["routing", "TST0"]["geometry"]["coordinates"]).T
    corners = made_airport().projection.to_metres(latitude, longitude)
    assert corners == pytest.approx(np.array([(1000, 600), (1000, 200), (0, 200), (0, 0)]), abs=0.5)


def test_names_made_of_html_stay_text(open_page):
    day = MadeDay(10, rename=lambda name: HOSTILE + name)
    day.rows["route_legs"][2]["edge"] = None
    day.rows["rejects"].append({"reject_id": "r", "flight_id": HOSTILE, "reason": "x", "detail": HOSTILE})
    day.rows["changes"].append(CHANGE | {"description": HOSTILE})
    page = open_page(day.html())
    unfold(page, "quality")
    assert texts(page, "#changes h3") == [f"1. {HOSTILE}"]
    assert texts(page, "#flight-facts h3") == [f"{HOSTILE}TST1"]
    assert HOSTILE in page.title()
    assert HOSTILE in texts(page, "[data-table=map_gaps]")[0]

    page.locator(".scatter .point").first.hover(force=True)
    assert page.wait_for_selector(".hovertext").text_content().startswith(f"{HOSTILE}TST")
    assert page.locator("img, #injected").count() == 0
    assert pl.read_csv(saved(page, "[data-csv=movements]").path())["flight_id"][0] == f"'{HOSTILE}TST1"


def test_the_menu_fits_one_line_and_a_link_unfolds_its_section(open_page):
    page = open_page(busy_page())
    assert page.locator("nav div").evaluate("menu => menu.scrollWidth == menu.clientWidth")
    assert not page.is_visible(".ledger >> nth=0")
    page.click('#trust a[href="#ledger"]')
    assert page.is_visible(".ledger >> nth=0")


def test_unseen_legs_are_not_drawn_as_seen_and_a_chosen_place_is_shown(open_page):
    day = MadeDay(4)
    for leg in day.rows["route_legs"]:
        leg["unseen"] = leg["x_m"] == [1000, 2000]  # the departures on the east half of B
    day.rows["route_legs"][4]["edge"] = None
    page = open_page(day.html())
    assert not inked(page, "[data-usage=observed]", "observed", 1700, 500)
    assert inked(page, "[data-usage=observed]", "observed", 1700, 200)

    unfold(page, "quality")
    page.click("#quality [data-place]")
    wait_until_drawn(page)
    beside_the_middle = """canvas => [...canvas.getContext("2d").getImageData(
        canvas.width / 2 - 24, canvas.height / 2 + 24, 1, 1).data]"""
    red, green, blue, _ = page.locator("#quality canvas").evaluate(beside_the_middle)
    assert min(red, green) > blue + 60  # yellow


def test_it_fits_a_phone_and_prints(open_page):
    page = open_page(busy_page(), PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 4 <= pages <= 10
    wait_until_drawn(page)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def seen_only_on_the_runway():
    day = MadeDay(1, rename=lambda name: "")
    unknown = dict.fromkeys(("flight_id", "gate", "route", "aircraft_type", "runway_exit_time", "off_map_m"))
    day.rows["movements"][0] |= unknown | {"complete": False, "taxi_distance_m": 0.0, "taxi_time_s": 0.0}
    for table in ("route_legs", "holds", "plans", "plan_points"):
        day.rows[table].clear()
    for run in day.rows["plan_runs"]:
        run |= {"objective": 0.0, "lower_bound": 0.0}
        day.rows["unplanned"].append(run | {"movement_id": "m0", "reason": "no taxiing was seen"})
    return day


@pytest.mark.parametrize("day", [MadeDay(0), MadeDay(2, ("replay",)), seen_only_on_the_runway()])
def test_a_day_with_little_in_it_opens(open_page, day):
    page = open_page(day.html())
    unfold(page, *page.locator("section:has(> .fold)").evaluate_all("all => all.map(({ id }) => id)"))
    assert page.locator("#flight-table tbody tr").count() == len(day.rows["movements"])
    assert not re.search(r"undefined|NaN|null|None\w|\bnan\b", page.inner_text("main"))
