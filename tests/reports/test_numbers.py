"""On real recordings, the numbers in a browser are those of the lake and of the downloads."""

import json
import re

import polars as pl
import pytest

import taxitrace
from support.lakes import Project
from support.shown import check_tables_against_their_downloads, shows, unpacked
from taxitrace.columns.lake import lake_tables

LAPTOP = {"width": 1366, "height": 768}
# Haneda's tracks have holes, and most miss the stand. Orly's show pushbacks.
RECORDINGS = {
    "RJTT": ("busy/RJTT-2024-12-30.csv.gz", None),
    "LFPO": ("orly/trk20211007_12_18.csv", "orly/LFPO.overpass.json"),
}


@pytest.fixture(scope="module", params=RECORDINGS)
def project(request, shared_data, tmp_path_factory):
    tracks, layout = RECORDINGS[request.param]
    project = Project(tmp_path_factory.mktemp("numbers") / "project")
    airport = shared_data / layout if layout else request.param
    project.config.write_text(f'airport = "{airport}"\nlake = "lake"\nreports = "site"\n')
    [project.day] = project.run(shared_data / tracks)
    project.html = (project.settings.reports / request.param / f"{project.day}.html").read_text()
    with taxitrace.open_lake(project.store.root).connect() as connection:
        project.sql = lambda query: connection.sql(query).pl()
        yield project


def test_the_first_screen_fits_a_laptop_and_shows_what_the_flights_add_up_to(project, open_page):
    page = open_page(project.html, LAPTOP)
    assert page.evaluate("summary.getBoundingClientRect().bottom") <= LAPTOP["height"]
    assert page.inner_text("#summary").strip().startswith("Measured")

    flights = project.sql(
        "from taxi_times join (select movement_id, kind, complete, taxi_time_s, "
        "taxi_distance_m, unseen_s > 0 as has_hole from movements) using (movement_id)"
    )
    waited = pl.sum_horizontal("queue_s", "crossing_s", "give_way_s", "stand_wait_s")
    totals = flights.select("taxi_distance_m", "taxi_time_s", waited).sum().row(0)
    for text, value in zip(page.locator("#summary .lead b").all_inner_texts(), totals, strict=True):
        assert shows(text, value)

    complete = pl.col("complete")
    cells = page.locator("[data-part]").evaluate_all(
        "all => all.map((td) => [td.dataset.part, td.textContent])"
    )
    assert len(cells) >= 32
    for key, text in cells:
        kind, part, figure = key.split()
        own, happened = flights.filter(kind=kind), pl.col(part) >= 1
        needs = {
            "taxi_time_s": complete,
            "moving_s": complete & ~pl.col("has_hole"),
            "pushback_s": complete & happened,
        }
        seen = own.filter(needs.get(part, happened))[part]
        assert shows(text, (own[part].sum() or None) if figure == "total_s" else seen.mean()), key
        assert figure == "total_s" or text == "–" or text.endswith(f"({len(seen)})"), key

    usage = json.loads(page.text_content("#usage-data"))
    used = project.sql(
        "select kind, edge, count(distinct movement_id) from route_legs join movements using (movement_id) "
        "semi join (from plans where scenario = 'routing') using (movement_id) where edge >= 0 group by all"
    )
    drawn = {
        (kind, edge, count)
        for kind, sides in usage["passes"]["routing"].items()
        for edge, count in enumerate(sides["observed"])
        if count
    }
    assert drawn == set(used.rows())
    assert len(set(usage["names"].values())) == len(usage["names"])


def test_tables_show_their_downloads_and_downloads_hold_the_lakes_rows(project, open_page):
    page = open_page(project.html)
    assert check_tables_against_their_downloads(page) > 400

    downloads = page.locator("[data-csv]").evaluate_all("all => all.map(({ dataset }) => ({ ...dataset }))")
    tables = {"runways": "runway_traffic", "queues": "pushback_queues", "metering": "metering_totals"}
    compared = []
    for download in downloads:
        name = tables.get(download["csv"], download["csv"])
        if name in lake_tables() and name != "map_gaps":  # which leaves out gaps of no length
            saved, stored = unpacked(download["packed"]), project.sql(f"from {name}")
            for column in set(saved.columns) & set(stored.select(pl.selectors.numeric()).columns):
                values = [each[column].cast(pl.Float64).sort().to_list() for each in (saved, stored)]
                assert values[0] == pytest.approx(values[1], abs=1e-3), (name, column)
            compared.append(name)
    assert {"time_parts", "taxiway_usage", "totals", "movements", "runway_traffic"} <= set(compared)

    places = page.locator("#differences [data-place] td:nth-child(2)").all_text_contents()
    marks = json.loads(page.text_content("#differences [data-marks] + script"))["marks"]
    assert len(set(places)) == len(places) > 10
    assert set(places) <= {re.sub(r"^\d+\. |\n.*", "", mark["description"]) for mark in marks}

    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    overflowing = """all => all.filter((table) => table.offsetWidth > table.parentElement.clientWidth + 1)
        .map((table) => table.tHead.innerText)"""
    assert page.locator("table").evaluate_all(overflowing) == []


def test_a_period_of_one_day_opens_as_that_day_does(project, open_page):
    period = taxitrace.report_period(project.day, project.day, config=project.config)
    pages = [open_page(html) for html in (project.html, period.path.read_text())]
    for part in (".lead b", ".time-split table", ".opening script", "#headline", "#first-change"):
        of_day, of_period = (page.locator(f"#summary {part}").all_text_contents() for page in pages)
        assert of_day == of_period != []
    assert check_tables_against_their_downloads(pages[1]) > 50
