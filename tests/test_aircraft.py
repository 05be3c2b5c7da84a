import csv
import tomllib
from collections import Counter
from importlib.resources import files
from itertools import product

import pytest

from taxitrace.common.aircraft import aircraft_facts, is_helicopter
from taxitrace.taxi.model.rulebook import Rulebook

TABLE = tomllib.loads(files("taxitrace.common").joinpath("aircraft.toml").read_text(encoding="utf-8"))
FAMILIES = [family for group in TABLE["wake_group"].values() for family in group]
DESIGNATORS = [designator for family in FAMILIES for designator in family[0].split()]
# The FAA gives these the span of another variant: the ATR 42, the 747-400D and the E175-E2.
OTHER_SPAN_IN_DATABASE = {"AT75", "B744", "E75L"}


@pytest.fixture(scope="module")
def listed(shared_data):
    with (shared_data / "aircraft-types.csv").open(newline="") as stream:
        return {row["icao_type"]: row for row in csv.DictReader(stream) if row["icao_type"] in DESIGNATORS}


def test_wake_groups_are_those_of_the_faa_database(listed):
    assert len(listed) > 200
    assert {name: aircraft_facts(name).wake_group for name in listed} == {
        name: row["wake_group"] for name, row in listed.items()
    }


def test_the_older_scheme_separates_each_pair_of_types_by_their_weights(listed):
    def category(name):
        tonnes = float(listed[name]["mtow_kg"]) / 1000
        return (tonnes > 7) + (tonnes >= 136) + (name == "A388")

    older = Rulebook(wake_scheme="categories")
    groups = {name: older.wake_group(name) for name in listed}
    for leader, follower in product({(category(name), group) for name, group in groups.items()}, repeat=2):
        expected_s = 0 if leader[0] <= follower[0] else 180 if leader[0] == 3 and follower[0] < 2 else 120
        assert older.wake_s.get(leader[1], {}).get(follower[1], 0) == expected_s, (leader, follower)
    assert (groups["AT45"], Rulebook().wake_group("AT45")) == ("F", "G")


def test_spans_are_those_of_the_faa_database(listed):
    errors_m = {
        name: aircraft_facts(name).wingspan_m - float(row["wingspan_m"]) for name, row in listed.items()
    }
    assert {name for name, error_m in errors_m.items() if abs(error_m) > 1.5} == OTHER_SPAN_IN_DATABASE


def test_airliners_idle_in_proportion_to_their_weight(listed):
    """Catches a wrong engine count or a slipped decimal point."""
    for name, row in listed.items():
        if (tonnes := float(row["mtow_kg"]) / 1000) > 18.6:
            assert 1.5 < aircraft_facts(name).idle_fuel_kg_s * 1000 / tonnes < 8, name


def test_every_listed_type_is_known_and_no_helicopter():
    assert [name for name in DESIGNATORS if is_helicopter(name) or not aircraft_facts(name).known] == []


def test_no_type_is_listed_twice_and_every_engine_is_used():
    assert [name for name, count in Counter(DESIGNATORS).items() if count > 1] == []
    assert {family[3] for family in FAMILIES} == set(TABLE["idle_kg_s"])


def test_fuel_flow_counts_every_engine():
    assert aircraft_facts("B738").idle_fuel_kg_s == pytest.approx(2 * 0.113)
    assert aircraft_facts("A343").idle_fuel_kg_s == pytest.approx(4 * 0.124)


@pytest.mark.parametrize("name", [None, "", "ZZZZ"])
def test_an_unknown_type_counts_as_an_a320(name):
    facts = aircraft_facts(name)
    assert (facts.wake_group, facts.wingspan_m, facts.idle_fuel_kg_s, facts.known) == (
        "D",
        35.8,
        0.208,
        False,
    )


def test_case_and_padding_do_not_matter():
    assert aircraft_facts(" a388 ").wake_group == "A"
    assert is_helicopter("ec35 ")
