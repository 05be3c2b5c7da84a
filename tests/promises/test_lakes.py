"""The lake, airport file, pushback policy and procedures that each release wrote."""

import hashlib
import json
import shutil
import tomllib
from dataclasses import asdict
from functools import cache

import duckdb
import polars as pl
import polars.selectors as cs
import pyogrio
import pytest
from promises import record_release
from promises.releases import RELEASES, command, recorded, unpack

import taxitrace
from support.lakes import day
from taxitrace.pushback.policy import read_policy
from taxitrace.traffic.customary import widest_m
from taxitrace.traffic.procedures_file import read_procedures

OLD_DAYS = record_release.DAYS
VARIANT = "paper_replay+routing"

every_release = pytest.mark.parametrize("release", RELEASES)
first_release = pytest.mark.parametrize("release", RELEASES[:1])  # its gains are outdated
later_releases = pytest.mark.parametrize("release", RELEASES[1:])


@pytest.fixture
def old(release, tmp_path):
    return unpack(release, tmp_path / "old")


@pytest.fixture(scope="module")
def with_new_day(tmp_path_factory):
    @cache
    def made(release):
        project = unpack(release, tmp_path_factory.mktemp("mixed"))
        project.run(project.deliver(day(7)))
        return project

    return made


@pytest.fixture
def mixed(release, with_new_day):
    """The release's lake with a day of this version, a week after the others."""
    return with_new_day(release)


def as_written(links):
    """Each table of these days, read from its files without taxitrace."""
    names = json.loads((links[0] / "manifest.json").read_text())["tables"]
    assert len(names) > 40
    return {name: pl.concat(pl.read_parquet(link / f"{name}.parquet") for link in links) for name in names}


def assert_shows(connection, tables):
    for name, frame in tables.items():
        columns = ", ".join(f'"{column}"' for column in frame.columns)
        shown = connection.sql(f'select {columns} from "{name}" where day <= ?', params=[OLD_DAYS[-1]]).pl()
        shown = shown.with_columns(cs.datetime().dt.convert_time_zone("UTC"))
        frame = frame.with_columns(cs.datetime().dt.convert_time_zone("UTC"))
        assert sorted(shown.rows(), key=repr) == sorted(frame.rows(), key=repr), name


@every_release
def test_every_row_column_and_value_is_shown_and_no_file_is_changed(old):
    def hashes():
        files = (path for path in old.store.root.rglob("*") if path.is_file())
        return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}

    before = hashes()
    for variant, pattern in ((None, "days/*/*"), (VARIANT, "variants/*/*/*")):
        with taxitrace.open_lake(old.store.root, variant=variant).connect() as connection:
            assert_shows(connection, as_written(sorted(old.store.root.glob(pattern))))
    assert hashes() == before


@every_release
def test_old_days_are_whole_beside_a_new_one(mixed, old):
    tables = as_written(sorted(old.store.root.glob("days/*/*")))
    with taxitrace.open_lake(mixed.store.root).connect() as connection:
        assert_shows(connection, tables)
    with duckdb.connect(mixed.store.catalogue, read_only=True) as connection:
        assert_shows(connection, tables)
        assert connection.sql("select count(distinct day) from acdm_movements").fetchall() == [(3,)]


@every_release
def test_every_table_and_column_keeps_its_name_and_type(release, old, mixed, filled):
    for project in (old, mixed, filled):
        now = record_release.tables(project.store.root)
        for name, columns in recorded(release, "tables").items():
            assert {column: now[name].get(column) for column in columns} == columns, name


@every_release
def test_the_usual_names_show_old_days_too(mixed):
    for usual, former in (
        (
            "select day, source, disposition, rows from row_dispositions",
            "select day, source, fate, rows from row_fates",
        ),
        ("select day, line, disposition from points", "select day, line, fate from points"),
    ):
        rows = mixed.rows(f"{usual} order by all")
        assert rows == mixed.rows(f"{former} order by all")
        assert len({row[0] for row in rows if None not in row}) == 3


@first_release
def test_old_gains_are_marked_and_share_no_chart_with_new_ones(mixed):
    marked = [(OLD_DAYS[0], True), (OLD_DAYS[1], True), (day(7), False)]
    assert mixed.rows("select day, outdated_gains from days order by day") == marked
    assert mixed.rows("select day, outdated_gains from trends order by day") == marked
    assert (
        "`taxitrace backfill --from 2021-03-10 --to 2021-03-11` renews"
        in command(mixed, "query", "from totals").stderr
    )
    status = json.loads(command(mixed, "status", "--format", "json").stdout)
    assert [(row["state"], "gains outdated" in row["detail"]) for row in status] == [
        ("stale", True),
        ("stale", True),
        ("done", False),
    ]


@first_release
def test_a_periods_report_counts_old_days_traffic_and_not_their_gains(mixed):
    report = taxitrace.report_period(OLD_DAYS[0], day(7), config=mixed.config)
    assert report.tables["traffic"].filter(kind="all")["movements"].item() == len(
        mixed.rows("from movements")
    )
    new = mixed.rows(f"select scenario, kind, gain_time_s from totals where day = '{day(7)}' order by all")
    assert report.tables["totals"]["scenario", "kind", "gain_time_s"].rows() == new
    printed = command(mixed, "report", "--from", str(OLD_DAYS[0]), "--to", str(OLD_DAYS[1])).stdout
    assert "`taxitrace backfill --from 2021-03-10 --to 2021-03-11` renews" in printed
    assert "Gain" not in printed
    page = (mixed.folder / "site" / "SIMU" / "2021-03-10_2021-03-11.html").read_text()
    assert "No saving is stated: the gains of these days are outdated." in page


@first_release
def test_the_index_leaves_old_gains_out(mixed, monkeypatch):
    from taxitrace.reports import index

    plotted = {}
    monkeypatch.setattr(
        index,
        "by_day",
        lambda days, lines, title, *_: plotted.setdefault(title, days[next(iter(lines))].to_list()) and "",
    )
    trends = taxitrace.open_lake(mixed.store.root).table("trends")
    index.render_index(
        trends.with_columns(
            customary_gain_time_s=300.0, customary_verdict=pl.lit("clear"), href=pl.lit(None, pl.String)
        )
    )
    [gains] = [values for title, values in plotted.items() if "gain" in title.lower()]
    assert [value for value in gains if value is not None] == [5.0]
    assert "The gains of 2 of these days are left out" in (mixed.folder / "site" / "index.html").read_text()


@pytest.mark.slow
@pytest.mark.usefixtures("blank_pages")
@pytest.mark.parametrize("has_inbox", [True, False])
@every_release
def test_backfill_renews_an_old_day_with_its_track_file_or_without(release, old, has_inbox):
    first, seen = OLD_DAYS[0], "select day, flight_id, kind, runway from movements order by all"
    before, tables = old.rows(seen), as_written([old.store.link("SIMU", first)])
    if not has_inbox:
        shutil.rmtree(old.inbox)
    assert old.backfill(first, first) == {first: "done"}
    assert old.rows("select outdated_gains from days order by day") == [(False,), (release == "0.1.0",)]
    assert old.rows(seen) == before
    assert old.rows("select count(*) from sources where day = '2021-03-10'") == [(1,)]
    assert old.states()[first] == ("done", "")
    # The views pad a missing column with nulls, so only the files show that each is still written.
    for name, frame in as_written([old.store.link("SIMU", first)]).items():
        assert set(frame.columns) >= set(tables.pop(name, frame).columns), name
    assert tables == {}


@first_release
def test_nothing_is_learned_from_old_days(old):
    with pytest.raises(taxitrace.UserError, match="Renew the days"):
        command(old, "learn")


@every_release
def test_the_airport_file_gives_the_same_graph(release, old):
    assert record_release.airport_facts(taxitrace.load_airport(old.folder / "layout.geojson")) == recorded(
        release, "airport"
    )
    assert record_release.airport_facts(taxitrace.open_lake(old.store.root).layout("SIMU")) == recorded(
        release, "airport"
    )


@every_release
def test_the_policy_keeps_its_values_and_scores_a_new_day(mixed):
    [path] = mixed.store.policies("SIMU").iterdir()
    written, read = tomllib.loads(path.read_text()), read_policy(path).file.model_dump(mode="json")
    assert {key: read[key] for key in written} == written
    assert "20" in command(mixed, "pushback", "evaluate", "--simulations", "5").stdout
    names = "select distinct policy from pushback_scores where day = '{}'"
    assert set(mixed.rows(names.format(day(7)))) >= set(mixed.rows(names.format(OLD_DAYS[1])))


@later_releases
def test_old_and_new_days_share_a_periods_traffic_and_gains(mixed):
    report = taxitrace.report_period(OLD_DAYS[0], day(7), config=mixed.config)
    assert report.tables["daily"]["day"].to_list() == [*OLD_DAYS, day(7)]
    assert report.tables["traffic"].filter(kind="all")["movements"].item() == len(
        mixed.rows("from movements")
    )
    summed = mixed.rows("select scenario, kind, sum(gain_time_s) from totals group by all order by all")
    pooled = report.tables["totals"].sort("scenario", "kind")["scenario", "kind", "gain_time_s"].rows()
    assert pooled == [pytest.approx(row, abs=0.01) for row in summed]
    assert report.tables["coverage"].filter(remark="stale")["day"].to_list() == OLD_DAYS


@every_release
def test_old_and_new_days_share_the_standard_tables_and_an_export(mixed, tmp_path):
    days = ("--from", str(OLD_DAYS[0]), "--to", str(day(7)))
    for suffix in ("xlsx", "gpkg"):
        printed = command(mixed, "export", *days, "-o", str(tmp_path / f"period.{suffix}"))
        assert "Runway occupancy leaves out 2 days (2021-03-10 to 2021-03-11)" in printed.stderr
    sheets, movements = pl.read_excel(tmp_path / "period.xlsx", sheet_id=0), len(mixed.rows("from movements"))
    assert sheets["movements"].height == pyogrio.read_info(tmp_path / "period.gpkg", "routes")["features"]
    assert sheets["movements"].height == movements
    assert set(sheets["stand_occupancy"]["day"]) == {*OLD_DAYS, day(7)}
    assert set(sheets["standard_taxi_times"]["days"]) == {3}
    assert set(sheets["runway_occupancy"]["day"]) == {day(7)}


@pytest.mark.slow
@every_release
def test_old_days_alone_can_be_exported(old, tmp_path):
    days = ("--from", str(OLD_DAYS[0]), "--to", str(OLD_DAYS[1]))
    for suffix in ("xlsx", "gpkg"):
        command(old, "export", *days, "-o", str(tmp_path / f"period.{suffix}"))
    assert pl.read_excel(tmp_path / "period.xlsx", sheet_name="movements").height == len(
        old.rows("from movements")
    )
    assert pyogrio.read_info(tmp_path / "period.gpkg", "waits")["features"] == len(old.rows("from holds"))


@later_releases
def test_the_procedures_keep_their_values_and_plan_a_new_day(mixed, old):
    path = mixed.store.procedures("SIMU", False)
    assert path.read_bytes() == old.store.procedures("SIMU", False).read_bytes()
    written = tomllib.loads(path.read_text())
    read = read_procedures(path, taxitrace.load_airport(mixed.folder / "layout.geojson"))
    assert {name: fit.value for name, fit in read.motion.items() if fit.value is not None} == written[
        "motion"
    ]
    assert [asdict(each) for each in read.runway_model.spacings] == written["runways"]["spacings"]
    for now, was in zip(read.configurations, written["configurations"], strict=True):
        wingspans_m = {f"{arc // 2}{'+-'[arc % 2]}": widest_m(each) for arc, each in now.arcs.items()}
        assert wingspans_m == {name: each["wingspan_m"] for name, each in was["directions"].items()}
        assert len(now.turns) == sum(len(each["after"]) for each in was["directions"].values())
    used = dict(mixed.rows(f"select parameter, value from calibration where day = '{day(7)}'"))
    assert {name: used[name] for name in written["motion"]} == written["motion"]


@pytest.mark.slow
@later_releases
def test_old_procedures_serve_a_forecast_and_old_days_can_be_learned_from(old):
    listed = old.folder / "list.csv"
    listed.write_text("flight,kind,runway,stand,ready\nA1,departure,05L,1,2021-03-20 09:00\n")
    for _ in ("the release's file", "a file of this version"):
        with pytest.warns(UserWarning, match="procedures"):
            found = taxitrace.forecast_flights(
                listed, old.folder / "layout.geojson", runs=2, config=old.config
            )
        assert 120 < found["flights"]["taxi_time_s"].item() < 900
        command(old, "learn")
        assert tomllib.loads(old.store.procedures("SIMU", False).read_text())["days"] == OLD_DAYS


@every_release
def test_explain_tells_an_old_days_taxi(release, old):
    [(key, waits)] = old.rows("select movement_id, count(*) from holds group by all order by all limit 1")
    told = command(old, "explain", key).stdout
    assert told.count(" Waited ") == waits
    if release == "0.1.0":  # in the later lake, no flight waits for another
        assert "`taxitrace backfill` renews it" in told
        assert "`taxitrace backfill` renews it" in command(old, "explain").stderr
