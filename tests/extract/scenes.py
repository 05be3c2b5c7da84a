"""A hand-drawn airport, and tracks whose true path is known.

         1   2   3   4                       y = 430
      +--+---+---+---+--+ B                  y = 350
      B1                B2
+-----+-----------------+--+-----------+ A   y = 200
A1                         A2          A3
+==========================+===========+     y = 0, runway 09L/27R
+==========================+===========+     y = -400, runway 09R/27L
x = 0   1000          1600   1800      3000
"""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
from extract.soundness import assert_sound

from taxitrace.airport.build import build_airport
from taxitrace.airport.model import EdgeKind, Projection
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand
from taxitrace.columns.tracks import POINTS
from taxitrace.extract.extraction import extract

NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)
PLACE = Projection(39.86, -104.67)
STAND_X = {"1": 1150, "2": 1250, "3": 1350, "4": 1450}
ARRIVAL_M = 177.5 + 200 + 150 + 350 + 80  # from the pavement's edge at A2 to stand 2
DEPARTURE_M = 80 + 40 + 290 + 150 + 1000 + 200 + 30  # from stand 2 to the roll on 09L


@cache
def airport(elevation_ft=0.0, without="", runway_from_x=0):
    lines = {
        "A": [(0, 200), (3000, 200)],
        "A1": [(0, 200), (0, -400)],
        "A2": [(1800, 200), (1800, -400)],
        "A3": [(3000, 200), (3000, -400)],
        "B": [(1000, 350), (1600, 350)],
        "B1": [(1000, 200), (1000, 350)],
        "B2": [(1600, 200), (1600, 350)],
    }
    layout = RawLayout(PLACE, code="TEST", name="Test", timezone="UTC", elevation_ft=elevation_ft)
    layout.lines += [RawLine(np.array(xy, float), name) for name, xy in lines.items() if name != without]
    for name, x in STAND_X.items():
        layout.lines.append(RawLine(np.array([(x, 350), (x, 430)], float), name, EdgeKind.STAND))
        layout.stands.append(RawStand(name, np.array([x, 430.0])))
    for name, y in (("09L/27R", 0), ("09R/27L", -400)):
        layout.runways.append(RawRunway(np.array([(runway_from_x, y), (3000, y)], float), name, 45.0))
    return build_airport(layout)


class Track:
    """A position and a height for each second."""

    def __init__(self, x, y, height_ft=0.0):
        self.rows = [(x, y, height_ft)]

    @property
    def now_s(self):
        return len(self.rows) - 1

    def wait(self, seconds):
        self.rows += self.rows[-1:] * seconds
        return self

    def go(self, *corners, speed=8.0, to_speed=None, height_ft=0.0):
        for corner in corners:
            start, end = np.array(self.rows[-1]), np.array([*corner, height_ft])
            last_speed = speed if to_speed is None else to_speed
            seconds = max(round(2 * np.hypot(*(end - start)[:2]) / (speed + last_speed)), 1)
            share = np.arange(1, seconds + 1) / seconds
            share = (2 * speed * share + (last_speed - speed) * share**2) / (speed + last_speed)
            self.rows += [tuple(row) for row in start + share[:, None] * (end - start)]
        return self

    def land(self, y=0):
        return self.go((450, y), speed=70).go((1750, y), speed=70, to_speed=8).go((1800, y))

    def taxi_in(self, stand="2"):
        x = STAND_X[stand]
        return self.go((1800, 200), (1600, 200), (1600, 350), (x, 350)).go((x, 430), speed=5, to_speed=1)

    def push_back(self):
        x = self.rows[-1][0]
        return self.go((x, 350), (x + 40, 350), speed=1.5).wait(90)

    def taxi_out(self, queue_s=0):
        return self.go((1000, 350), (1000, 200), (0, 200), (0, 90)).wait(queue_s).go((0, 0), (30, 0), speed=5)

    def take_off(self, y=0):
        return self.go((1600, y), speed=0, to_speed=78).go((6000, y), speed=80, height_ft=1500)

    def points(self, flight_id="ABC123", at_s=0, aircraft_type="A320", elevation_ft=0.0, **columns):
        rows = np.array(self.rows, float)
        latitude, longitude = PLACE.to_degrees(rows[:, :2])
        start = NOON + timedelta(seconds=at_s)
        given = {
            "time": pl.datetime_range(start, start + timedelta(seconds=self.now_s), "1s", eager=True),
            "flight_id": flight_id,
            "aircraft_type": aircraft_type,
            "latitude": latitude,
            "longitude": longitude,
            "altitude_ft": rows[:, 2] + elevation_ft,
        }
        return as_points(pl.DataFrame(given | columns))


def on_final(y=0):
    return Track(-5000, y, 900)


def at_stand(stand="2"):
    return Track(STAND_X[stand], 430)


def arrival(stand="2"):
    return on_final().land().taxi_in(stand).wait(60)


def departure(stand="2", queue_s=0):
    return at_stand(stand).wait(60).push_back().taxi_out(queue_s).wait(15).take_off()


def as_points(frame):
    missing = {name: None for name in POINTS.schema if name not in frame.columns}
    return POINTS.conform(frame.with_columns(**missing).with_columns(line=pl.int_range(pl.len()) + 1))


def extracted(*frames, layout=None):
    points, layout = as_points(pl.concat(frames)), layout or airport()
    found = extract(points, layout)
    assert_sound(found, points, layout)
    return found


def summary(found):
    return found.movements.select("kind", "runway", "gate").rows()


def seconds(instant):
    return (instant - NOON).total_seconds()
