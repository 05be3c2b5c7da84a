"""The lake from DuckDB, Polars, Python and `taxitrace query`."""

import csv
import io
import json
import shutil
from dataclasses import replace

import duckdb
import polars as pl
import pytest
from typer.testing import CliRunner

from support.lakes import AIRPORT, DAY, MOVEMENTS, Project, day
from taxitrace.airport.geojson import write_geojson
from taxitrace.cli.main import build_app
from taxitrace.columns.lake import lake_tables
from taxitrace.common.errors import UserError
from taxitrace.lake import garbage, open_lake
from taxitrace.lake.catalogue import refresh_catalogue
from taxitrace.lake.results import published
from taxitrace.lake.views import connect


def query(project, *arguments):
    command = ["query", *arguments, "--config", str(project.config)]
    return CliRunner().invoke(build_app(), command, catch_exceptions=False).stdout


def test_every_view_has_the_catalogues_columns_with_days_or_without(filled):
    with open_lake(filled.store.root).connect() as full, connect([]) as empty:
        for name, table in lake_tables().items():
            expected = {"airport", "day", "simulated", *table.schema, *table.former_names.values()}
            assert set(full.sql(f"from {name}").columns) == set(empty.sql(f"from {name}").columns) == expected


def test_a_moved_lake_opens_from_duckdb_and_polars(filled, tmp_path):
    refresh_catalogue(filled.store)
    moved = filled.store.root.rename(tmp_path / "it's [moved] to=here*")
    with duckdb.connect(moved / "catalogue.duckdb", read_only=True) as connection:
        assert connection.sql("select movements from trends").fetchall() == [(MOVEMENTS,)]
    assert open_lake(moved).table("movements", airport=AIRPORT.code.lower(), day=str(DAY)).height == MOVEMENTS
    assert (
        pl.read_parquet(moved.rename(tmp_path / "plain") / "days/*/*/movements.parquet").height == MOVEMENTS
    )


def test_the_catalogue_can_be_attached_and_keeps_a_users_tables(filled):
    refresh_catalogue(filled.store)
    with duckdb.connect(filled.store.catalogue) as connection:
        connection.execute("create table mine as select 42")
    (filled.store.private / "catalogue.stamp").unlink()
    refresh_catalogue(filled.store)
    assert (filled.store.private / "catalogue.stamp").exists()
    with duckdb.connect() as connection:
        connection.execute(f"attach '{filled.store.catalogue}' as lake (read_only)")
        assert connection.sql("select count(*), (from lake.mine) from lake.movements").fetchall() == [
            (MOVEMENTS, 42)
        ]


@pytest.mark.slow
@pytest.mark.usefixtures("blank_pages")
def test_a_copy_that_turned_links_into_folders_is_still_a_lake(filled, tmp_path):
    copy = Project(shutil.copytree(filled.folder, tmp_path / "copy"))
    assert copy.figures() == filled.figures()
    assert copy.run(copy.deliver(seed=1)) == [DAY]
    assert copy.figures() != filled.figures()


@pytest.mark.slow
@pytest.mark.usefixtures("blank_pages")
def test_a_lake_holds_several_airports(filled):
    write_geojson(replace(AIRPORT, code="ZZZB"), filled.folder / "layout.geojson")
    filled.run(filled.deliver(day(1)))
    lake = open_lake(filled.store.root)
    assert set(lake.table("trends").select("airport", "day").rows()) == {
        (AIRPORT.code, DAY),
        ("ZZZB", day(1)),
    }
    assert len(lake.layout("zzzb").edges) == len(AIRPORT.edges)


@pytest.mark.usefixtures("blank_pages")
def test_days_of_an_older_version_lack_a_column_and_a_table(filled):
    filled.run(filled.deliver(day(1)))
    old = published(filled.store, AIRPORT.code, DAY)
    pl.read_parquet(old.path("movements")).drop("route").write_parquet(old.path("movements"))
    tables = {name: sha256 for name, sha256 in old.manifest.tables.items() if name != "holds"}
    old = replace(
        old, manifest=old.manifest.model_copy(update={"fingerprints": {"code": "old"}, "tables": tables})
    )
    with connect([old, published(filled.store, AIRPORT.code, day(1))]) as connection:
        assert connection.sql("select count(*), count(route) from movements").fetchall() == [
            (2 * MOVEMENTS, MOVEMENTS)
        ]
    with connect([old]) as connection:
        assert connection.sql(
            "select count(route), (select count(*) from holds) from movements"
        ).fetchall() == [(0, 0)]


def test_a_newer_format_is_refused_and_left_alone(filled):
    (filled.store.root / "lake.json").write_text('{"format": 2, "other": true}')
    for use in (lambda: open_lake(filled.store.root), lambda: filled.run(filled.inbox)):
        with pytest.raises(UserError, match=r"format 2.*Upgrade"):
            use()


@pytest.mark.slow
@pytest.mark.usefixtures("blank_pages")
def test_a_connection_keeps_its_days_until_they_are_collected(filled, monkeypatch):
    total = "select sum(taxi_time_s) from movements"
    with open_lake(filled.store.root).connect() as connection:
        before = connection.sql(total).fetchall()
        filled.run(filled.deliver(seed=1))
        garbage.collect_garbage(filled.store)
        assert connection.sql(total).fetchall() == before != filled.rows(total)
    after = filled.figures()
    monkeypatch.setattr(garbage, "GRACE_S", -1)
    garbage.collect_garbage(filled.store)
    assert len(list(filled.store.private.rglob("movements.parquet"))) == 1
    assert len(list(filled.store.private.rglob("file.json"))) == 1
    assert filled.figures() == after


def test_query_prints_each_format_with_text_as_text(filled):
    sql = "select '=1+1' as text, -2 as number, interval 90 second as span, min(day) as day from movements"
    assert json.loads(query(filled, sql, "--format", "json")) == [
        {"text": "=1+1", "number": -2, "span": 90, "day": str(DAY)}
    ]
    assert list(csv.reader(io.StringIO(query(filled, sql, "--format", "csv"))))[1] == [
        "'=1+1",
        "-2",
        "90.0",
        str(DAY),
    ]
    assert "\\x1b[bold]" in query(filled, "select chr(27) || '[bold]'")
    assert "movements" in query(filled, "show tables")
    assert "departure" in query(filled, "pivot movements on kind using count(*) group by day")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["from movments"], "show tables"),
        (["selec 1"], "syntax error"),
        (["drop view movements"], "gives no rows"),
        ([""], "gives no rows"),
        (["from days", "--variant", "../days"], "no variant"),
        (["from days", "--lake", "nowhere"], "no lake"),
    ],
)
def test_a_bad_query_gets_a_message(filled, arguments, message):
    with pytest.raises(UserError, match=message):
        query(filled, *arguments)
