"""Collects movements and rejects as the rows of the extraction's tables."""

import re
from collections import Counter
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl

from taxitrace.columns.airside import RUNWAY_OCCUPANCY
from taxitrace.columns.base import INSTANT, Table
from taxitrace.columns.movements import CROSSINGS, HOLDS, MOVEMENTS, REJECTS, ROUTE_LEGS
from taxitrace.extract.events import find_crossings, find_pushback, hold_reason, taxiway_names
from taxitrace.extract.ground import Movement
from taxitrace.extract.legs import Legs
from taxitrace.extract.matching import OFF_MAP
from taxitrace.extract.occupancy import runway_occupancy
from taxitrace.extract.rejects import Reject
from taxitrace.extract.runway_runs import RunKind
from taxitrace.extract.site import Site
from taxitrace.extract.taxiing import Taxiing
from taxitrace.extract.waits import find_waits

_ID_LENGTH = 24


class Records:
    """Times are seconds since 1970 until `frame` makes them instants."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._rows: dict[str, list[dict[str, Any]]] = {
            t.name: [] for t in (MOVEMENTS, HOLDS, CROSSINGS, RUNWAY_OCCUPANCY, REJECTS)
        }
        self._legs = Legs(site.airport.edge_length_m)
        self._ids: Counter[str] = Counter()

    def add_reject(self, reject: Reject, flight_id: str | None, points: int) -> str:
        reject_id = self._new_id(flight_id, "X", reject.start_s)
        self._rows[REJECTS.name].append(
            {"reject_id": reject_id, "flight_id": flight_id, "reason": reject.reason, "detail": reject.detail}
            | {"start_time": reject.start_s, "end_time": reject.end_s, "points": points}
        )
        return reject_id

    def add_movement(self, movement: Movement, flight_id: str | None, aircraft_type: str | None) -> str:
        kind = movement.run.kind.value
        movement_id = self._new_id(flight_id, kind[0].upper(), movement.on_runway.time_s)
        row = {
            "movement_id": movement_id,
            "flight_id": flight_id,
            "kind": kind,
            "aircraft_type": aircraft_type,
            "runway": movement.run.direction.name,
            "gate": movement.stand.name if movement.stand else None,
            "start_time": movement.start_s,
            "runway_time": movement.on_runway.time_s,
            "end_time": movement.end_s,
            "complete": movement.complete,
            "runway_offset_m": round(float(movement.on_runway.offset_m), 3),
        }
        if movement.taxiing:
            row |= self._add_taxiing(movement_id, movement, movement.taxiing)
        self._rows[MOVEMENTS.name].append(row)
        self._rows[RUNWAY_OCCUPANCY.name].append(
            {name: row[name] for name in ("movement_id", "kind", "runway")}
            | vars(runway_occupancy(movement, self._site))
        )
        return movement_id

    def frame(self, table: Table) -> pl.DataFrame:
        instants = [column.name for column in table.columns if column.dtype == INSTANT]
        if table is ROUTE_LEGS:
            frame = self._legs.frame()
        else:
            schema = dict(table.schema) | dict.fromkeys(instants, pl.Float64())
            frame = pl.DataFrame(self._rows[table.name], schema=schema)
        return table.conform(frame.with_columns((pl.col(instants) * 1000).round().cast(pl.Int64) * 1000))

    def _new_id(self, flight_id: str | None, letter: str, time_s: float) -> str:
        name = re.sub(r"\W", "_", flight_id or "unknown")[:_ID_LENGTH]
        stem = f"{name}-{letter}-{datetime.fromtimestamp(time_s, UTC):%Y%m%dT%H%M%S}"
        self._ids[stem] += 1
        return stem if self._ids[stem] == 1 else f"{stem}-{self._ids[stem]}"

    def _add_taxiing(self, movement_id: str, movement: Movement, taxiing: Taxiing) -> dict[str, Any]:
        """Adds the legs, holds and crossings, and returns their sums."""
        site, route = self._site, taxiing.route
        takeoff = movement.run.direction if movement.run.kind == RunKind.DEPARTURE else None
        pushback = find_pushback(taxiing, movement.stand is not None) if takeoff else None
        arcs, ends_m = self._legs.add(movement_id, taxiing, pushback.run_m if pushback else 0.0)

        def place(run_m: float) -> dict[str, Any]:
            x_m, y_m = route.point_at(run_m).round(2).tolist()
            return {
                "movement_id": movement_id,
                "x_m": x_m,
                "y_m": y_m,
                "leg": int(ends_m[:-1].searchsorted(run_m)),
            }

        crossings = find_crossings(route, site)
        for crossing in crossings:
            at = place(crossing.run_m)
            names = taxiway_names(arcs[max(at["leg"] - 1, 0) : at["leg"] + 2], site)
            self._rows[CROSSINGS.name].append(
                at
                | {"time": float(taxiing.time_at(crossing.run_m)), "runway": crossing.runway}
                | {"taxiway": names[0] if names else None}
            )
        holds = [
            place(stop.run_m)
            | {"start_time": stop.start_s, "duration_s": round(stop.end_s - stop.start_s, 3)}
            | {"reason": hold_reason(stop, route, crossings, takeoff, site)}
            for stop in find_waits(
                taxiing, pushback.taxi_s if pushback else taxiing.time_s[0], not takeoff, site
            )
        ]
        self._rows[HOLDS.name] += holds
        # Where taxiways merge on the runway's own pavement, their names say nothing.
        ends_xy = route.point_at(np.append(0, ends_m))
        outside = site.off_pavement_m(movement.run.direction, ends_xy) > 0
        names = taxiway_names(np.array(arcs)[outside[:-1] | outside[1:]].tolist(), site)
        start_s, end_s = round(float(taxiing.time_s[0]), 3), round(float(taxiing.time_s[-1]), 3)
        return {
            "taxi_distance_m": round(route.length_m, 3),
            "taxi_time_s": round(end_s - start_s, 3),
            "route": " ".join(names),
            "runway_exit_time": None if takeoff else start_s,
            "runway_access": names[-1 if takeoff else 0] if names else None,
            "pushback_s": round(pushback.end_s - start_s, 3) if pushback else None,
            "engine_start_s": round(pushback.taxi_s - pushback.end_s, 3) if pushback else None,
            "hold_s": sum(hold["duration_s"] for hold in holds),
            "queue_s": sum(hold["duration_s"] for hold in holds if hold["reason"] == "queue"),
            "runway_crossings": len(crossings),
            "match_error_m": round(taxiing.error_m, 2),
            "off_map_m": round(float(np.diff(route.run_m)[route.arc == OFF_MAP].sum()), 3),
            "unseen_m": round(float(np.diff(taxiing.run_m) @ taxiing.unseen), 3),
            "unseen_s": round(float(np.diff(taxiing.time_s) @ taxiing.unseen), 3),
        }
