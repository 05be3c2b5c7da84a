"""What follows from an ICAO type designator: span, wake group and idle fuel flow."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

_VEHICLE_TYPES = frozenset({"GND", "GRND", "SERV", "EMER", "CAR", "TRUCK", "TUG", "VEH", "VEHICLE", "TWR"})


@dataclass(frozen=True)
class AircraftFacts:
    wingspan_m: float
    wake_group: str
    idle_fuel_kg_s: float  # all engines together
    known: bool  # false for the default


def aircraft_facts(icao_type: str | None) -> AircraftFacts:
    """The type's facts. A missing or unlisted type counts as an A320, with `known` false."""
    return _facts_by_type().get(_designator(icao_type), _default())


def is_helicopter(icao_type: str | None) -> bool:
    return _designator(icao_type) in _helicopters()


def is_light(icao_type: str | None) -> bool:
    """Of ICAO's wake category light: up to 7 t."""
    return _designator(icao_type) in _light_types()


def is_vehicle(icao_type: str | None) -> bool:
    return _designator(icao_type) in _VEHICLE_TYPES


def is_listed(icao_type: str | None) -> bool:
    return aircraft_facts(icao_type).known or is_helicopter(icao_type) or is_vehicle(icao_type)


def _designator(icao_type: str | None) -> str:
    return (icao_type or "").strip().upper()


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(files("taxitrace.common").joinpath("aircraft.toml").read_text(encoding="utf-8"))


@cache
def _facts_by_type() -> dict[str, AircraftFacts]:
    idle_kg_s = _table()["idle_kg_s"]
    return {
        designator: AircraftFacts(span_m, group, round(engines * idle_kg_s[engine], 4), known=True)
        for group, families in _table()["wake_group"].items()
        for designators, span_m, engines, engine in families
        for designator in designators.split()
    }


@cache
def _default() -> AircraftFacts:
    facts = _facts_by_type()[_table()["default"]]
    return AircraftFacts(facts.wingspan_m, facts.wake_group, facts.idle_fuel_kg_s, known=False)


@cache
def _helicopters() -> frozenset[str]:
    return frozenset(_table()["helicopters"].split())


@cache
def _light_types() -> frozenset[str]:
    return frozenset(_table()["light"].split())
