from datetime import date

import pytest

from support.days import extracted, simulated_tables
from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.simulate.traffic import DEFAULT_DAY


@pytest.fixture(scope="session")
def orly_day(shared_data):
    airport = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    return airport, date(2021, 10, 7), extracted(airport, [shared_data / "orly" / "trk20211007_12_18.csv"])


@pytest.fixture(scope="session")
def small_day(tmp_path_factory):
    airport = small_airport(0)
    return (
        airport,
        DEFAULT_DAY,
        simulated_tables(airport, tmp_path_factory.mktemp("small"), hours=(7, 17), movements=70),
    )
