"""A day's tables made by hand, with figures that can be worked out on paper. No planner is involved.

    9 stand 1
6---7---8   B       A departure was seen on 9 7 8 5 4 3 0 (3,600 m), and is planned on 9 7 4 3 0 (1,600 m).
3---4---5   A       An arrival was seen on 1 5 4 3 6 7 9 (3,600 m), and is planned on 1 5 8 7 9 (1,600 m).
0=======1===2       All move at 10 m/s. Each was seen to stop for 60 s, and stops for 20 s in the replay.
"""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import duckdb
import numpy as np
import polars as pl

from taxitrace.airport.model import Airport, Edge, EdgeKind, Outline, Projection, Runway, Stand
from taxitrace.columns.lake import lake_tables
from taxitrace.columns.plans import TAXI_TIME_PARTS
from taxitrace.lake.views import view_statements
from taxitrace.reports.day import render_day
from taxitrace.reports.meta import DayMeta
from taxitrace.sql import models

DAY = date(2024, 5, 1)
FIRST_READY = datetime(2024, 5, 1, 8, tzinfo=UTC)  # 10:00 at the airport
SPEED_MPS = 10
PLAN_SETTINGS = {
    "hours": None,
    "profile": "calibrated",
    "time_weight": 1.5,
    "rules": {"wake_scheme": "groups"},
}

_GRID = [(x, y) for y in (200, 500) for x in (0, 1000, 2000)]
_XY = np.array([(0, 0), (2000, 0), (3000, 0), *_GRID, (1000, 600)], dtype=float)
_TAXIWAYS = {"A": (3, 4, 5), "B": (6, 7, 8), "C": (0, 3, 6), "D": (4, 7), "E": (1, 5, 8)}
_SEEN = {"departure": (9, 7, 8, 5, 4, 3, 0), "arrival": (1, 5, 4, 3, 6, 7, 9)}
_SHORTEST = {"departure": (9, 7, 4, 3, 0), "arrival": (1, 5, 8, 7, 9)}

CHANGE = {
    "rank": 1,
    "change_key": "D south",
    "description": "Use D southbound too.",
    "flights": 6,
    "movement_ids": [f"m{number}" for number in range(0, 12, 2)],
    "gain_time_s": 300.0,
    "gain_distance_m": 12_000.0,
    "gain_fuel_kg": 60.0,
    "scatter_s": 245.0,  # 50 s for each flight
    "added_crossings": 0,
} | {
    f"{prefix}{axis}": _XY[list(nodes), index].tolist()
    for prefix, nodes in (("", (7, 4)), ("old_", _SEEN["departure"]), ("new_", _SHORTEST["departure"]))
    for index, axis in enumerate(("x_m", "y_m"))
}


def made_airport(rename=str):
    """`rename` is applied to every name that a layout file would supply."""
    lines = [(EdgeKind.TAXIWAY, name, nodes) for name, nodes in _TAXIWAYS.items()]
    lines += [(EdgeKind.STAND, "1", (7, 9)), (EdgeKind.RUNWAY, "09/27", (0, 1, 2))]
    edges = [
        Edge(a, b, _XY[[a, b]], kind, rename(name)) for kind, name, nodes in lines for a, b in pairwise(nodes)
    ]
    terminal = np.array([(700, 630), (1300, 630), (1300, 720), (700, 720), (700, 630)], dtype=float)
    return Airport(
        "ZZZZ",
        rename("Testfield"),
        "Europe/Paris",
        0.0,
        Projection(48.0, 2.0),
        _XY,
        tuple(edges),
        (Stand(rename("1"), 9, 7),),
        (Runway(("09", "27"), _XY[[0, 2]], 45.0),),
        (Outline("terminal", rename("Terminal"), terminal),),
        rename("Drawn for the tests"),
    )


class MadeDay:
    """Departures and arrivals in turn, five minutes apart. Change `rows`, by table name, before `html`."""

    def __init__(self, flights=6, scenarios=("replay", "routing"), rename=str, simulated=False):
        self.airport, self.rename, self.simulated = made_airport(rename), rename, simulated
        self.rows = defaultdict(list)
        self.rows["days"].append({"timezone": self.airport.timezone, "machine_dependent": False})
        for number in range(flights):
            kind = "arrival" if number % 2 else "departure"
            ready = FIRST_READY + timedelta(minutes=5 * number)
            self._observe(f"m{number}", rename(f"TST{number}"), kind, ready)
            for scenario in scenarios:
                self._plan(scenario, f"m{number}", kind, ready)
        for scenario in scenarios:
            run = {"scenario": scenario, "planner": "search", "profile": "calibrated"}
            horizons = {f"horizons_{end}": 0 for end in ("optimal", "node_limit", "time_limit", "fallback")}
            bounds = {"objective": 1020.0, "lower_bound": 1000.0, "least_time_s": 130.0 * flights}
            self.rows["plan_runs"].append(run | horizons | bounds)

    def _vertices(self, nodes, ready, stop_s):
        """Time, position and the edge that follows, with the stop at the third node."""
        edges = {frozenset((edge.start, edge.end)): index for index, edge in enumerate(self.airport.edges)}
        vertices, time = [], ready
        for position, (a, b) in enumerate(pairwise(nodes)):
            edge = edges[frozenset((a, b))]
            if position == 2 and stop_s:
                vertices.append((time, _XY[a], edge))
                time += timedelta(seconds=stop_s)
            vertices.append((time, _XY[a], edge))
            time += timedelta(seconds=self.airport.edge_length_m[edge] / SPEED_MPS)
        return [*vertices, (time, _XY[nodes[-1]], None)]

    def _place(self, xy):
        latitude, longitude = self.airport.projection.to_degrees(xy[None])
        return {"x_m": xy[0], "y_m": xy[1], "latitude": latitude[0], "longitude": longitude[0]}

    def _figures(self, kind, vertices):
        start, end = vertices[0][0], vertices[-1][0]
        return {
            "runway": "09",
            "gate": self.rename("1"),
            "runway_time": end if kind == "departure" else start - timedelta(seconds=40),
            "taxi_distance_m": sum(np.hypot(*(b[1] - a[1])) for a, b in pairwise(vertices)),
            "taxi_time_s": (end - start).total_seconds(),
        }

    def _observe(self, movement_id, flight_id, kind, ready):
        ids = {"movement_id": movement_id, "flight_id": flight_id}
        vertices = self._vertices(_SEEN[kind], ready, 60)
        figures, departs, end = self._figures(kind, vertices), kind == "departure", vertices[-1][0]
        times = {
            "start_time": ready if departs else figures["runway_time"],
            "end_time": end + timedelta(seconds=40 * departs),
            "runway_exit_time": None if departs else ready,
        }
        facts = {"kind": kind, "aircraft_type": self.rename("A320"), "route": self.rename("B E A C")}
        stops = {"hold_s": 60.0, "queue_s": 0.0, "off_map_m": 0.0, "complete": True}
        stops |= {"unseen_m": 0.0, "unseen_s": 0.0}
        parts = dict.fromkeys((part.name for part in TAXI_TIME_PARTS), 0.0)
        parts |= {"moving_s": 360.0, "give_way_s": 20.0, "unexplained_s": 40.0, "held_out_error_s": -9.0}
        self.rows["taxi_times"].append(ids | parts)
        self.rows["movements"].append(ids | figures | times | facts | stops)
        hold = {"start_time": vertices[2][0], "duration_s": 60.0, "reason": "taxiway", "leg": 2}
        self.rows["holds"].append(ids | hold | self._place(vertices[2][1]))
        origin = {"source": self.rename("tracks.csv"), "disposition": "movement"}
        self.rows["points"] += [ids | origin | {"time": time} | self._place(xy) for time, xy, _ in vertices]
        moves = [(a, b) for a, b in pairwise(vertices) if any(a[1] != b[1])]
        for leg, ((start, a, edge), (end, b, _)) in enumerate(moves):
            length_m = self.airport.edge_length_m[edge]
            ends_m = (0.0, length_m) if all(a == self.airport.edges[edge].xy[0]) else (length_m, 0.0)
            line = {"x_m": [a[0], b[0]], "y_m": [a[1], b[1]], "from_m": ends_m[0], "to_m": ends_m[1]}
            where = {"leg": leg, "edge": edge, "length_m": length_m, "pushback": False, "unseen": False}
            self.rows["route_legs"].append(ids | line | where | {"start_time": start, "end_time": end})

    def _plan(self, scenario, movement_id, kind, ready):
        ids = {"scenario": scenario, "movement_id": movement_id}
        routes, stop_s = (_SEEN, 20) if scenario == "replay" else (_SHORTEST, 0)
        vertices = self._vertices(routes[kind], ready, stop_s)
        figures = self._figures(kind, vertices)
        waits = {"gate_hold_s": 0.0, "unimpeded_time_s": figures["taxi_time_s"] - stop_s}
        self.rows["plans"].append(ids | figures | waits)
        for point, (time, xy, edge) in enumerate(vertices):
            phase = "taxi" if edge is not None else "runway" if kind == "departure" else "stand"
            vertex = {"point": point, "time": time, "phase": phase, "edge": edge}
            self.rows["plan_points"].append(ids | vertex | self._place(xy))

    def frame(self, name):
        schema = lake_tables()[name].schema
        return pl.DataFrame(
            [[row.get(column) for column in schema] for row in self.rows[name]], schema, orient="row"
        )

    def connect(self):
        """The views that the lake gives a report."""
        connection = duckdb.connect(config={"threads": 1})
        partition = {"airport": pl.lit(self.airport.code), "day": DAY, "simulated": self.simulated}
        for name in lake_tables().keys() - models().keys():
            connection.register(name, self.frame(name).with_columns(**partition).to_arrow())
        connection.execute(*view_statements({}, only="scenario_chain"))
        for name, model in models().items():
            connection.execute(f"create view {name} as {model.query}")
        return connection

    def html(self):
        source = {"name": self.rename("tracks.csv"), "sha256": "0" * 64, "bytes": 1234, "rows": 48}
        meta = DayMeta(DAY, self.simulated, [source], {"plan": PLAN_SETTINGS}, "1.0")
        with self.connect() as connection:
            return render_day(connection, self.airport, meta)


def change(day, table, where=(), **values):
    """Sets values in those of a table's rows that match `where`."""
    for row in day.rows[table]:
        if dict(where).items() <= row.items():
            row.update(values)
