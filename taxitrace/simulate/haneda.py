"""Haneda's traffic before 2020, in round estimates. The 17:00 hour is that of Chen and Hanaoka (2022)."""

from taxitrace.airport.haneda import haneda_winds
from taxitrace.simulate.pattern import Pattern

# fmt: off
HANEDA = Pattern(
    daily_movements=1200,
    hourly_arrivals=(
         4,  2,  1,  1,  3,  6,  6, 10, 28, 36, 36, 34,  # from 00:00
        34, 34, 35, 36, 36, 40, 38, 40, 42, 42, 40, 16,  # from 12:00
    ),
    hourly_departures=(
        10,  6,  2,  1,  1,  2, 22, 38, 42, 38, 36, 35,  # from 00:00
        35, 35, 35, 34, 33, 34, 57, 49, 23, 14, 11, 10,  # from 12:00
    ),
    fleet={
        "B738": 36, "B763": 17, "B772": 12, "B788": 7, "A320": 5, "A321": 5, "B789": 5, "B77W": 4, "B773": 3,
        "A333": 3, "B737": 1, "E190": 1, "A359": 1,
    },
    terminal_shares={"T1": 48, "T2": 45, "T3": 7},
    runway_shares={
        ("arrival", "22"): 27, ("arrival", "23"): 13, ("departure", "16R"): 18, ("departure", "16L"): 22,
        ("arrival", "34L"): 28, ("arrival", "34R"): 12, ("departure", "05"): 26, ("departure", "34R"): 14,
    },
    takeoff_gap_s=90.0,
    one_way_deg={"K": 60, "J": 240},
    configurations=haneda_winds(),
)
# fmt: on
