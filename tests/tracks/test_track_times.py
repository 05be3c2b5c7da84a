import datetime as dt
import random
from zoneinfo import ZoneInfo

import pytest

from taxitrace.common.errors import UserError

DAY = dt.date(2021, 10, 7)


def csv(*times, name="time", ids=None):
    rows = (
        f"{time};{flight};48.7;2.3\n" for time, flight in zip(times, ids or "A" * len(times), strict=True)
    )
    return f"{name};id;lat;lon\n" + "".join(rows)


def utc(tracks, form="%d %H:%M"):
    return tracks.points["time"].dt.to_string(form).to_list()


@pytest.mark.parametrize(
    "written",
    [
        "1633608002",
        "1633608002,0",
        "1633608002000",
        "1633608002000000000",
        "2021-10-07T12:00:02Z",
        "2021-10-07 21:00:02+09:00",
        "2021-10-07 07:00:02.000-0500",
        "2021-10-07 17:30:02+05:30",
        "2021-10-07 12:00:02 UTC",
        "2021-10-07 14:00:02",
        "2021/10/7 14:00:02",
        "07.10.2021 14:00:02",
        "07/10/2021 14:00:02",
        "10/7/2021 2:00:02 PM",
        "7-Oct-21 14:00:02",
        "20211007140002",
        "20211007T120002Z",
        "2021年10月7日 14時00分02秒",
        "１４：００：０２",
        "14:00:02",
        "2021-10-07 08:00:02 EDT",
        "2021-10-07 21:00:02 JST",
        "Thu 02:00:02 PM",
    ],
)
def test_spellings_of_one_instant(read, written):
    assert utc(read(csv(written), date=DAY), "%F %T%.f") == ["2021-10-07 12:00:02"]


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("time", {}, "07 10:00"),
        ("time", {"timezone": "UTC"}, "07 12:00"),
        ("Time (UTC)", {}, "07 12:00"),
        ("utc_time", {}, "07 12:00"),
        ("時刻(JST)", {"timezone": "UTC"}, "07 03:00"),
        ("Time (UTC+9)", {}, "07 03:00"),
        ("Time (GMT-05:00)", {}, "07 17:00"),
        ("Time (UTC+5:30)", {}, "07 06:30"),
        ("Time (+0900)", {}, "07 03:00"),
        ("Time (EDT)", {}, "07 16:00"),
        ("time_pdt", {"timezone": "UTC"}, "07 19:00"),
        ("timestampCEST", {}, "07 10:00"),
        ("Time (ET)", {}, "07 16:00"),
        ("Time [America/New_York]", {}, "07 16:00"),
        ("Date/Time (Asia/Kolkata)", {}, "07 06:30"),
        ("Time (IST)", {"timezone": "Asia/Kolkata"}, "07 06:30"),
        ("Time (SGT)", {"timezone": "Asia/Singapore"}, "07 04:00"),
    ],
)
def test_the_zone_comes_from_the_header_then_the_settings_then_the_airport(read, name, settings, expected):
    tracks = read(csv("2021-10-07 12:00:00", name=name), **settings)
    assert utc(tracks) == [expected]
    assert bool(tracks.warnings) == (name == "time" and not settings)


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        ("CST", "UTC-6 or .*UTC\\+8"),
        ("IST", "UTC\\+5.5"),
        ("CET", "UTC\\+1 or UTC\\+2"),
        ("XYT", "not a known"),
    ],
)
def test_a_stated_zone_that_is_in_doubt_is_refused(read, zone, cause):
    for text in (csv("2021-10-07 12:00:00", name=f"Time ({zone})"), csv(f"2021-10-07 12:00:00 {zone}")):
        with pytest.raises(UserError, match=f"{cause}.*Set `timezone`"):
            read(text)


def test_a_shared_abbreviation_means_the_airports_own_zone_if_that_uses_it(read):
    tracks = read(csv("2021-12-07 12:00:00", name="Time (CST)"), zone="America/Chicago")
    assert utc(tracks) == ["07 18:00"]
    assert "America/Chicago" in tracks.warnings[0]


def test_each_cell_may_state_its_own_zone(read):
    tracks = read(csv("2021-11-07 01:30:00 EDT", "2021-11-07 01:30:00 EST"), zone="America/New_York")
    assert utc(tracks) == ["07 05:30", "07 06:30"]


def test_a_date_column(read):
    assert utc(read("date,time,id,lat,lon\n2021-10-07,23:59:00,A,1,2\n2021-10-08,00:01:00,A,1,2\n")) == [
        "07 21:59",
        "07 22:01",
    ]


def test_day_first_settles_an_ambiguous_date(read):
    text = csv("07/10/2021 14:00:02")
    with pytest.raises(UserError, match=r"ambiguous.*day_first"):
        read(text)
    assert utc(read(text, day_first=False), "%F") == ["2021-07-10"]


@pytest.mark.parametrize(
    ("times", "ids", "expected"),
    [
        (["23:59:00", "24:01:00", "25:30:00"], "AAB", ["07 23:59", "08 00:01", "08 01:30"]),
        (["23:59:00", "00:01:00", "01:30:00"], "AAB", ["07 23:59", "08 00:01", "08 01:30"]),
        (["23:58:00", "00:00:01", "23:59:59"], "AAB", ["07 23:58", "08 00:00", "07 23:59"]),
        (["00:01:00", "01:30:00", "23:59:00"], "ABA", ["08 00:01", "08 01:30", "07 23:59"]),
        (["00:30:00", "23:30:00"], "AB", ["07 00:30", "07 23:30"]),
        (
            ["00:01:00", "06:30:00", "15:00:00", "23:59:00"],
            "ABCA",
            ["07 00:01", "07 06:30", "07 15:00", "07 23:59"],
        ),
    ],
    ids=["past 24", "rollover", "late row", "sorted as text", "quiet day", "whole day with a curfew"],
)
def test_midnight(read, times, ids, expected):
    assert utc(read(csv(*times, ids=ids), zone="UTC", date=DAY)) == expected


def test_a_morning_file_may_start_the_evening_before(read):
    tracks = read(csv("23:59:00", "00:01:00", "00:02:00"), "trk20211007_00_12.csv", zone="UTC")
    assert utc(tracks) == ["06 23:59", "07 00:01", "07 00:02"]


def test_a_doubtful_midnight_is_reported(read):
    tracks = read(csv("22:00:00", "06:00:00", ids="AB"), zone="UTC", date=DAY)
    assert utc(tracks) == ["07 22:00", "07 06:00"]
    assert "If a new day starts there" in tracks.warnings[0]


@pytest.mark.parametrize("form", ["%H:%M:%S", "%Y-%m-%d %H:%M:%S"])
@pytest.mark.parametrize(
    ("zone", "evening"),
    [
        ("Europe/Paris", "2021-10-30"),
        ("Europe/Paris", "2021-03-27"),
        ("America/Denver", "2021-11-06"),
        ("Australia/Lord_Howe", "2021-04-03"),
        ("America/Santiago", "2021-04-03"),
        ("Asia/Tokyo", "2021-12-31"),
    ],
)
def test_a_night_of_wall_clock_times_gives_back_its_instants(read, zone, evening, form):
    start = dt.datetime.fromisoformat(f"{evening} 20:00").replace(tzinfo=ZoneInfo(zone))
    seconds = sorted(random.Random(1).sample(range(10 * 3600), 600))
    instants = [start.astimezone(dt.UTC) + dt.timedelta(seconds=second) for second in seconds]
    text = csv(*(instant.astimezone(start.tzinfo).strftime(form) for instant in instants))
    assert read(text, zone=zone, date=start.date()).points["time"].to_list() == instants


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["01:59:00", "02:01:00"], ["30 23:59", "31 00:01"]),
        (["02:59:00", "03:01:00"], ["31 01:59", "31 02:01"]),
    ],
)
def test_a_lone_flight_in_the_repeated_hour_stays_whole(read, times, expected):
    assert utc(read(csv(*times), date=dt.date(2021, 10, 31))) == expected


def test_times_that_the_clocks_skip_or_leave_in_doubt_are_kept_as_unreadable(read):
    skipped = read(csv("01:59:00", "02:30:00"), date=dt.date(2021, 3, 28)).unreadable_rows
    assert skipped.select("line", "reason", "text").rows() == [
        (3, "the clocks of Europe/Paris skip this time", "02:30:00;A;48.7;2.3")
    ]
    unsorted = read(
        csv("02:50:00", "09:00:00", "02:10:00", "08:00:00", "07:00:00"), date=dt.date(2021, 10, 31)
    )
    assert unsorted.unreadable_rows["line"].to_list() == [2, 4]


def test_the_date_in_a_carats_name_wins_and_in_any_other_it_yields(read):
    assert utc(read(csv("14:00:00"), "trk20211009_12_18.csv", date=DAY)) == ["09 12:00"]
    assert utc(read(csv("14:00:00"), "export-2021-10-09.csv", date=DAY)) == ["07 12:00"]
    assert utc(read(csv("14:00:00"), "export-2021-10-09.csv")) == ["09 12:00"]
