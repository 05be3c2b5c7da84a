"""Which airport a map shows: its own code first, and its own position always."""

import json

import numpy as np
import pytest
from airport.sketch import FIELD, overpass

from taxitrace.airport.load import load_airport

CHARLEROI, BEAUVECHAIN, LUXEMBOURG = (50.4592, 4.4538), (50.7586, 4.7683), (49.6266, 6.2115)


def field_at(tmp_path, place, **aerodromes):
    document, shift = overpass(FIELD), np.subtract(place, (48.7253, 2.3594))
    for point in (point for way in document["elements"] for point in way["geometry"]):
        point["lat"], point["lon"] = point["lat"] + shift[0], point["lon"] + shift[1]
    for code, (latitude, longitude) in aerodromes.items():
        tags = {"aeroway": "aerodrome", "icao": code}
        document["elements"].append(
            {"type": "node", "id": code, "lat": latitude, "lon": longitude, "tags": tags}
        )
    (path := tmp_path / "field.json").write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    ("place", "code"),
    [(CHARLEROI, "EBCI"), (BEAUVECHAIN, "EBBE"), (LUXEMBOURG, "ELLX"), ((50.901, 4.484), "EBBR")],
)
def test_airports_that_the_directory_misplaces_are_found(tmp_path, place, code):
    airport = load_airport(field_at(tmp_path, place))
    assert airport.code == code
    assert (airport.projection.latitude, airport.projection.longitude) == pytest.approx(place, abs=1e-3)


def test_the_code_of_the_map_or_the_user_gives_the_other_facts(tmp_path):
    orly = 48.7253, 2.3594
    tagged = load_airport(field_at(tmp_path, orly, LFPB=(48.8, 2.4), LFPG=orly))
    given = load_airport(field_at(tmp_path, orly, LFPB=orly), code="LFPG")
    for airport in (tagged, given):
        assert (airport.code, airport.elevation_ft) == ("LFPG", 392)
        assert "Gaulle" in airport.name


def test_a_neighbour_in_the_file_does_not_name_the_map(tmp_path):
    assert load_airport(field_at(tmp_path, (48.7253, 2.3594), LFPV=(48.774, 2.2))).code == "LFPO"


def test_luxembourg(real_airport):
    airport = real_airport("layouts/ELLX.overpass.json.gz")
    assert (airport.code, airport.timezone) == ("ELLX", "Europe/Luxembourg")
    assert {edge.max_wingspan_m for edge in airport.edges if edge.name == "L7"} == {24}
