"""`taxitrace export`, read back with other programs' readers."""

import sqlite3
import zipfile
from contextlib import closing
from datetime import datetime, timedelta

import geopandas
import polars as pl
import pytest
import xlsxwriter
from typer.testing import CliRunner

from support import lakes
from support.made_day import DAY, MadeDay
from support.made_lake import publish_made
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.export.workbook import OPTIONS, add_sheet
from taxitrace.lake import open_lake
from taxitrace.lake.store import Store
from taxitrace.settings import load_settings

FORMULA = '=HYPERLINK("x","{}")'
NEXT_DAY = DAY + timedelta(days=1)


def export(lake, output, first=DAY, last=NEXT_DAY, *more):
    words = ["export", f"--from={first}", f"--to={last}", f"--lake={lake}", "-o", str(output), *more]
    return CliRunner().invoke(build_app(), words, catch_exceptions=False)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Three days of six flights, whose names are formulas. The second day's gains are outdated."""
    lake = tmp_path_factory.mktemp("export") / "lake"
    for number in range(3):
        day, manifest = DAY + timedelta(days=number), {"gain_method": 1} if number == 1 else {}
        publish_made(
            load_settings(None, lake=lake), Store(lake), MadeDay(rename=FORMULA.format), day, **manifest
        )
    return lake


def test_a_workbook_has_the_periods_rows_in_local_time_and_no_formula(made, tmp_path):
    export(made, path := tmp_path / "period.xlsx")
    sheets = pl.read_excel(path, sheet_id=0)
    movements = sheets["movements"]
    assert movements["day"].to_list() == [DAY] * 6 + [NEXT_DAY] * 6
    first = movements.select("flight_id", "runway", "start_time", "taxi_distance_m", "complete").row(0)
    assert first == (FORMULA.format("TST0"), "09", datetime(2024, 5, 1, 10), 3600, True)
    assert set(sheets["totals"]["day"]) == {DAY}
    assert sheets["standard_taxi_times"]["days", "flights"].unique().rows() == [(2, 6)]
    about = dict(sheets["about"].rows())
    assert about["Time zone"] == "Europe/Paris" and "0.1.0" in about["Warnings"]
    assert about["totals"].startswith("Potential") and about["movements"].startswith("Measured")
    with zipfile.ZipFile(path) as book:
        assert not any(b"<f>" in book.read(name) or b"<f " in book.read(name) for name in book.namelist())


def test_any_text_reads_back_as_it_was(tmp_path):
    texts = [
        "=1+1",
        "{=1+1}",
        "+1",
        "007",
        "1e5",
        "https://example.org",
        "<r>x</r>",
        "<r><</r>",
        "羽田",
        "a\nb",
    ]
    with xlsxwriter.Workbook(path := tmp_path / "texts.xlsx", OPTIONS) as book:
        add_sheet(book, "texts", pl.DataFrame({"text": [*texts, "x" * 40_000], "after": 1}))
    read = pl.read_excel(path)
    assert read["text"][:-1].to_list() == texts
    assert read["after"].to_list() == [1] * read.height


def test_both_files_hold_the_lakes_figures(filled, tmp_path):
    lake = open_lake(filled.store.root)
    for suffix in ("xlsx", "gpkg"):
        export(filled.store.root, tmp_path / f"day.{suffix}", lakes.DAY, lakes.DAY)
    sheets = pl.read_excel(tmp_path / "day.xlsx", sheet_id=0)
    for name in ("movements", "runway_occupancy", "runway_occupancy_totals", "stand_occupancy", "totals"):
        stored = lake.table(name).select(pl.selectors.numeric())
        for column in set(stored.columns) & set(sheets[name].columns):
            values = [sorted(each[column].drop_nulls()) for each in (sheets[name], stored)]
            assert values[0] == pytest.approx(values[1], abs=1e-3), (name, column)

    def layer(name):
        frame = geopandas.read_file(tmp_path / "day.gpkg", layer=name)
        assert frame.crs == "EPSG:4326"
        return frame.to_crs(frame.estimate_utm_crs()) if len(frame) else frame

    routes, usage = layer("routes"), layer("taxiway_usage")
    assert len(routes) == lakes.MOVEMENTS
    assert routes.length.tolist() == pytest.approx(routes["taxi_distance_m"].tolist(), rel=0.002)
    assert usage.length.tolist() == pytest.approx(usage["length_m"].tolist(), rel=0.002, abs=0.1)
    counted = lake.query(
        "select edge, sum(observed_flights)::int from taxiway_usage where scenario = 'observed' group by edge"
    )
    assert dict(usage.loc[usage["flights"] > 0, ["edge", "flights"]].to_numpy()) == dict(counted.rows())
    assert layer("waits")["duration_s"].sum() == pytest.approx(lake.table("holds")["duration_s"].sum())
    assert len(layer("crossings")) == lake.table("crossings").height


def test_a_geopackage_puts_each_feature_in_its_place_with_numbers_as_numbers(made, tmp_path):
    export(made, path := tmp_path / "it's [a] map!.GPKG")
    path = path.rename(tmp_path / "map.gpkg")
    waits, routes = (geopandas.read_file(path, layer=name) for name in ("waits", "routes"))
    assert (len(waits), len(routes)) == (12, 12)
    assert waits["flight_id"][0] == FORMULA.format("TST0")
    # 2,000 m east and 500 m north of 48° N, 2° E.
    assert waits.geometry[0].coords[0] == pytest.approx((2 + 2000 / 74_620, 48 + 500 / 111_190), abs=2e-5)
    assert routes.geometry[0].coords[-1] == pytest.approx((2, 48))
    assert waits["start_time"][0].isoformat() == "2024-05-01T08:01:50+00:00"
    with closing(sqlite3.connect(path)) as package:
        layers = {name for (name,) in package.execute("select table_name from gpkg_contents")}
        usage = package.execute("select typeof(flights), max(flights), max(arrivals) from taxiway_usage")
        assert usage.fetchall() == [("integer", 12, 6)]
    assert layers == {"routes", "waits", "crossings", "taxiway_usage", "hot_spots"}


def test_simulated_traffic_is_called_so_in_both_files(tmp_path):
    lake = tmp_path / "lake"
    publish_made(load_settings(None, lake=lake), Store(lake), MadeDay(simulated=True), DAY)
    for suffix in ("xlsx", "gpkg"):
        assert "simulated traffic" in export(lake, tmp_path / f"day.{suffix}").stdout
    about, *tables, _ = pl.read_excel(tmp_path / "day.xlsx", sheet_id=0).values()
    assert dict(about.rows())["Traffic"].startswith("Simulated")
    assert {each["simulated"].all() for each in tables} == {True}
    assert geopandas.read_file(tmp_path / "day.gpkg", layer="routes")["simulated"].tolist() == [True] * 6


def test_a_refused_export_says_why_and_loses_nothing(made, tmp_path, monkeypatch):
    (kept := tmp_path / "kept.xlsx").write_text("mine")
    monkeypatch.setattr("taxitrace.export.workbook.MOST_ROWS", 5)
    for arguments, words in [
        ((tmp_path / "out.csv",), ".xlsx or .gpkg"),
        ((kept,), "--force"),
        ((kept, DAY, DAY, "--force"), "Export a shorter period"),
        ((kept / "out.xlsx",), "Cannot write"),
        ((tmp_path / "out.xlsx", lakes.DAY, lakes.DAY), "no published day"),
    ]:
        with pytest.raises(UserError, match=words):
            export(made, *arguments)
    assert list(tmp_path.iterdir()) == [kept] and kept.read_text() == "mine"
    export(made, tmp_path / "out.gpkg", DAY, DAY)
    export(made, tmp_path / "out.gpkg", DAY, NEXT_DAY, "--force")
    assert len(geopandas.read_file(tmp_path / "out.gpkg", layer="routes")) == 12
