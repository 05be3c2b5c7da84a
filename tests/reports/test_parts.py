import json
from datetime import UTC, datetime, timedelta
from itertools import combinations

import numpy as np
import pytest

from support.made_day import MadeDay
from taxitrace.columns import all_tables, report
from taxitrace.reports import formats, theme
from taxitrace.reports.markup import FOLDER
from taxitrace.reports.packing import STEP, pack_lines

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
COLOUR_BLINDNESS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize(
    ("format", "value", "shown"),
    [
        (formats.duration, 59.6, "1 min 00 s"),
        (formats.duration, 3599.6, "1 h 00 min"),
        (formats.duration, 7199, "2 h 00 min"),
        (formats.duration, -65, "−1 min 05 s"),
        (formats.duration, -0.2, "0 s"),
        (formats.distance, 999.6, "1.0 km"),
        (formats.distance, 3_810_400, "3,810 km"),
        (formats.percent, -0.04, "0.0%"),
        (formats.percent, float("nan"), "–"),
        (formats.number, None, "–"),
    ],
)
def test_rounding_carries_over(format, value, shown):
    assert format(value).replace("\xa0", " ") == shown


def test_packed_lines_come_back_in_the_browser(browser):
    rng = np.random.default_rng(0)
    vertices = rng.normal(size=(500, 3)) * 10.0 ** rng.integers(0, 7, size=(500, 1))
    owners = np.sort(rng.choice([1, 2, 5], 500))
    page = browser.new_page()
    page.add_script_tag(path=FOLDER / "static" / "core.js")
    lines = page.evaluate(
        f"unpackLines({json.dumps(pack_lines(vertices, owners, 7))}).map((line) => [...line])"
    )
    assert len(lines) == 7
    for owner, line in enumerate(lines):
        assert line == pytest.approx(vertices[owners == owner].ravel(), abs=STEP / 2)


def lab(colour, blindness):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])
    x, y, z = np.cbrt(to_xyz @ np.clip(np.array(blindness) @ linear, 0, 1))
    return np.array([116 * y, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("blindness", COLOUR_BLINDNESS)
def test_colours_that_share_a_figure_stay_apart(blindness):
    for together in [(theme.OBSERVED, theme.REPLAY, theme.PLANNED), (theme.ARRIVAL, theme.DEPARTURE)]:
        for first, second in combinations(together, 2):
            seen = [lab(colour, COLOUR_BLINDNESS[blindness]) for colour in (first, second)]
            assert np.linalg.norm(seen[0] - seen[1]) > 20


def test_marts_have_the_catalogues_columns_and_grain():
    connection = MadeDay().connect()
    for table in (value for value in vars(report).values() if value in all_tables().values()):
        rows = connection.sql(f"from {table.name}").pl().drop("airport", "day", "simulated")
        assert rows.columns == list(table.schema)
        assert rows.select(table.key).n_unique() == rows.height if table.key else rows.height == 1


def test_usage_adds_up_to_the_totals():
    usage = "select sum(observed_m), sum(planned_m) from taxiway_usage where scenario = 'routing'"
    assert MadeDay().connect().sql(usage).fetchall() == [(6 * 3600, 6 * 1600)]


@pytest.mark.parametrize(("zone", "counts"), [("Europe/Paris", [2, 2]), ("Asia/Kolkata", [1, 2, 1])])
def test_hours_are_the_local_clocks_even_when_it_goes_back(zone, counts):
    day = MadeDay(4, ())
    day.rows["days"][0]["timezone"] = zone
    for number, row in enumerate(day.rows["movements"]):
        row["runway_time"] = datetime(2024, 10, 27, 0, 10, tzinfo=UTC) + timedelta(minutes=30 * number)
    hours = day.connect().sql("select sum(movements) from hourly_traffic group by hour order by hour")
    assert [count for (count,) in hours.fetchall()] == counts
