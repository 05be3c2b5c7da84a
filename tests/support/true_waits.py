"""Who held whom in simulated traffic, from its true timetables. It shares no code with the replay."""

from unittest import mock

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from taxitrace.common.aircraft import aircraft_facts
from taxitrace.simulate import traffic
from taxitrace.simulate.zones import Zones

HEADWAY_S = 6  # the simulator keeps pavement free this long behind an aircraft
AT_THE_LINE = 4  # stations short of a runway


def simulate_with_timetables(airport, **options):
    """The traffic, and each flight's `Movement` by its id."""
    with mock.patch.object(traffic, "record", wraps=traffic.record) as record:
        simulated = traffic.simulate(airport, **options)
    ids = {key[:2]: key[2] for key in simulated.truth["aircraft", "kind", "flight_id"].rows()}
    return simulated, {ids[each.aircraft.number, each.kind]: each for each in record.call_args.args[2]}


class Taxi:
    def __init__(self, name, movement):
        self.name, self.way, self.departs = name, movement.way, movement.kind == "departure"
        self.reach_s, self.leave_s = movement.time_s.reshape(-1, 2).T
        self.span_m, self.tree = (
            aircraft_facts(movement.aircraft.aircraft_type).wingspan_m,
            KDTree(self.way.xy),
        )
        self.runway_s = movement.time_s[-1] if self.departs else movement.start_s

    def runway_uses(self, rolling_bits):
        """(when it begins, the runways that it takes) for its landing or take-off, and for each crossing."""
        bits = self.way.bits
        entries = np.flatnonzero(bits[1:] & ~bits[:-1]) + 1
        rolls = (self.runway_s, rolling_bits[self.way.direction.runway])
        return [rolls, *((self.reach_s[at], bits[at]) for at in entries)]

    def passes(self, other):
        """By station: from when to when the other aircraft is too close to it."""
        apart_m = max(40, (self.span_m + other.span_m) / 2) + 14
        near = self.tree.sparse_distance_matrix(other.tree, apart_m, output_type="ndarray")
        from_s, to_s = np.full(len(self.reach_s), np.inf), np.full(len(self.reach_s), -np.inf)
        np.minimum.at(from_s, near["i"], other.reach_s[near["j"]])
        np.maximum.at(to_s, near["i"], other.leave_s[near["j"]] + HEADWAY_S)
        return from_s, to_s


def true_waits(airport, movements):
    """A row for each second that a flight stood for traffic, with the flights that `held` it then.

    Those are the aircraft that goes first over the nearest pavement ahead, and, at a runway's holding point,
    that runway's last user and its next. Seconds count from midnight.
    Left out: flights with a stop of their own, and the stops that hold an engine start or a line-up.
    """
    taxis, rolling_bits = [Taxi(*each) for each in movements.items()], Zones(airport).rolling_bits
    uses = sorted((*use, each.name) for each in taxis for use in each.runway_uses(rolling_bits))
    rows = []
    for taxi in taxis:
        stops = np.flatnonzero(taxi.leave_s[:-1] - taxi.reach_s[:-1] >= 1)
        stops = stops[stops > taxi.way.pushed]
        if movements[taxi.name].stop_s or not stops.size:
            continue
        others = [
            each
            for each in taxis
            if each is not taxi and each.reach_s[0] < taxi.leave_s[-1] and taxi.reach_s[0] < each.leave_s[-1]
        ]
        from_s, to_s = np.reshape(
            [taxi.passes(each) for each in others], (-1, 2, len(taxi.reach_s))
        ).swapaxes(0, 1)
        for at in stops:
            bits = np.bitwise_or.reduce(taxi.way.bits[at : at + AT_THE_LINE + 1])
            if taxi.departs and bits and taxi.way.bits[at + AT_THE_LINE :].all():
                bits |= rolling_bits[taxi.way.direction.runway]
            gets_it_s = taxi.reach_s[min(at + AT_THE_LINE, len(taxi.reach_s) - 1)] + 60
            users = [
                (s, name) for s, taken, name in uses if taken & bits and s < gets_it_s and name != taxi.name
            ]
            for second in range(round(taxi.reach_s[at]), round(taxi.leave_s[at])):
                held = [name for s, name in users if s <= second][-1:] + [
                    name for s, name in users if s > second
                ][:1]
                in_the_way = ((to_s > second) & (from_s < taxi.reach_s))[:, at + 1 :]
                if in_the_way.any():
                    nearest = in_the_way.any(axis=0).argmax()
                    clears_s = np.where(in_the_way[:, nearest], to_s[:, at + 1 + nearest], np.inf)
                    held.append(others[clears_s.argmin()].name)
                rows.append((taxi.name, second + 0.5, sorted(set(held))))
    return pl.DataFrame(rows, ["flight_id", "second", "held"], orient="row")


def with_named(truth, tables, midnight):
    """`true_waits` with the flight that `explained_waits` has `named` for each second, or null."""
    ids = dict(tables["movements"]["movement_id", "flight_id"].rows())
    since = {
        f"{end}_s": pl.col(f"{end}_time").dt.epoch("ms") / 1000 - midnight.timestamp()
        for end in ("start", "end")
    }
    waits = tables["explained_waits"].select(
        flight_id=pl.col("movement_id").replace_strict(ids),
        named=pl.col("other_movement_id").replace_strict(ids),
        **since,
    )
    joined = truth.sort("second").join_asof(
        waits.sort("start_s"), left_on="second", right_on="start_s", by="flight_id", check_sortedness=False
    )
    return joined.select(*truth.columns, pl.when(pl.col("second") < pl.col("end_s")).then("named"))
