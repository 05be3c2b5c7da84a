"""All flights' events in one array, and the conflicts between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.network import conflict_zones as columns
from taxitrace.taxi.network.conflict_zones import ConflictZones
from taxitrace.taxi.network.routing import TimedPath
from taxitrace.taxi.network.runway_rules import fixed_runway_uses
from taxitrace.taxi.network.staged_routes import FIXED, StagedRoutes
from taxitrace.taxi.network.surface import Surface


class Events:
    """The events of all staged routes: one route for each flight, then one for each fixed runway use.

    Arrays are by event.
    """

    def __init__(self, surface: Surface, observed_s: Sequence[FloatArray]) -> None:
        self.surface, staged_routes = surface, StagedRoutes(surface, {})
        uses = [staged_routes.runway_use(use) for use in fixed_runway_uses(surface)]
        self.staged_routes = [
            *(
                staged_routes.as_planned(index, surface.timing.unimpeded(each, each.reference))
                for index, each in enumerate(surface.routings)
            ),
            *uses,
        ]
        counts = [len(staged_route.stage) for staged_route in self.staged_routes]
        self.first: IntArray = np.cumsum([0, *counts])  # by route
        self.staged_route: IntArray = np.repeat(np.arange(len(counts)), counts)
        self.unimpeded_s: FloatArray = np.concatenate(
            [staged_route.earliest_s for staged_route in self.staged_routes]
        )
        self.pause_s: FloatArray = np.concatenate(
            [staged_route.occupation.pause_s for staged_route in self.staged_routes]
        )
        self.fixed: BoolArray = np.concatenate(
            [staged_route.stage == FIXED for staged_route in self.staged_routes]
        )
        self.observed_s = self.unimpeded_s.copy()
        for index, (each, enter_s) in enumerate(zip(surface.routings, observed_s, strict=True)):
            self.observed_s[self.of(index)] = staged_routes.events_s(each, enter_s)
            self.fixed[self.first[index] : self.first[index] + 2] |= each.flight.enters_when_ready
        on_runway = (
            np.concatenate(
                [np.append(staged_route.occupation.uses, 0) for staged_route in self.staged_routes]
            )
            != 0
        )
        self.runway_use: IntArray = np.cumsum(
            np.diff(on_runway, prepend=False)
        )  # the events of one unbroken use of a runway share a number
        # By flight: the start of the roll, or the in-block.
        self.ends: IntArray = self.first[1 : len(observed_s) + 1] - 2

    def of(self, staged_route: int) -> slice:
        return slice(self.first[staged_route], self.first[staged_route + 1])

    def timed_path(self, index: int, time_s: FloatArray) -> TimedPath:
        return TimedPath(self.staged_routes[index].occupation.cells, time_s[self.of(index)][1:-1])


@dataclass(frozen=True, eq=False)
class ConflictRows:
    """The rows of `ConflictZones`, with positions in `Events`. A row's two *sides* are its two flights."""

    zone: IntArray
    rule: IntArray
    enters: IntArray  # (side, row): the event at which that side takes the place
    leaves: IntArray
    gap_s: FloatArray  # (side, row): from that side leaving until the other may enter
    distance_m: FloatArray

    def slack_s(self, time_s: FloatArray) -> FloatArray:
        """(side, row): the seconds to spare if that side goes first.

        Negative if the times do not allow that.
        """
        return np.asarray(time_s[self.enters[::-1]] - time_s[self.leaves] - self.gap_s)

    def best_side(self, time_s: FloatArray) -> tuple[IntArray, FloatArray]:
        """By row: the side with the greater slack under these times, and that slack.

        Two uses of a runway have one order for all their rows, and take the least slack of those rows.
        """
        slack_s, on_runway = self.slack_s(time_s), self.rule == columns.RUNWAY
        _, pair = np.unique(self.zone[on_runway], return_inverse=True)
        for side_s in slack_s:
            least_s = np.full(len(pair), np.inf)
            np.minimum.at(least_s, pair, side_s[on_runway])
            side_s[on_runway] = least_s[pair]
        return slack_s.argmax(axis=0), slack_s.max(axis=0)

    def take(self, rows: BoolArray) -> "ConflictRows":
        return ConflictRows(*(values[..., rows] for values in vars(self).values()))


def find_conflicts(
    events: Events, latest_s: FloatArray, only: set[tuple[int, int]] | None = None
) -> ConflictRows:
    """The conflict rows that times up to `latest_s` could break, for all pairs of routes or `only` some."""
    zones, staged_routes = ConflictZones(events.surface), events.staged_routes
    soonest_s = np.minimum(events.unimpeded_s, events.observed_s)
    from_s, to_s = soonest_s[events.first[:-1]], np.maximum.reduceat(latest_s, events.first[:-1])
    order = np.argsort(from_s, kind="stable")
    reach = np.searchsorted(from_s[order], to_s[order] + zones.reach_s)
    tables = [columns.NO_CONFLICTS]
    zone_count = 0
    for position, one in enumerate(order.tolist()):
        others = [
            other
            for other in order[position + 1 : reach[position]].tolist()
            if only is None or (one, other) in only
        ]
        parts = [
            zones.between(staged_routes[one], staged_routes[other], from_s[other] < to_s[one])
            for other in others
        ]
        if not (counts := [len(part) for part in parts]) or not sum(counts):
            continue
        rows = np.concatenate(parts)
        rows[:, columns.MINE] += events.first[one]
        rows[:, columns.THEIRS] += events.first[others].repeat(counts)
        rows[:, columns.ZONE] += zone_count + (np.cumsum(counts) - counts).repeat(counts)
        zone_count += len(rows)
        mine, theirs, span = rows[:, columns.MINE : columns.AHEAD_S].astype(np.int64).T
        ahead = soonest_s[theirs] >= latest_s[mine + span] + rows[:, columns.AHEAD_S]
        behind = soonest_s[mine] >= latest_s[theirs + span] + rows[:, columns.BEHIND_S]
        tables.append(rows[~ahead & ~behind])
    table = np.concatenate(tables).T
    tables.clear()
    zone, rule, mine, theirs, span = table[: columns.AHEAD_S].astype(np.int64)
    enters = np.array([mine, theirs])
    zone = np.where(
        rule == columns.RUNWAY,
        ~(events.runway_use[mine] * len(events.staged_route) + events.runway_use[theirs]),
        zone,
    )
    gap_s = table[[columns.AHEAD_S, columns.BEHIND_S]]
    # A view would keep its whole table in memory.
    return ConflictRows(zone, rule.copy(), enters, enters + span, gap_s, table[columns.DISTANCE_M].copy())


def observed_leaders(events: Events, rows: ConflictRows) -> IntArray:
    """By row: the side that was seen to go first.

    Where both flights held the place at once, the majority of the conflict zone's rows decides.
    """
    lands = np.array([staged_route.occupation.takeoff is None for staged_route in events.staged_routes])[
        events.staged_route[rows.enters]
    ]
    # Spacing counts from touchdown, which is after a landing's first event.
    shift_s = events.surface.problem.rules.landing_lead_s * (lands & (rows.rule == columns.SPACING))
    enter_s, leave_s = events.observed_s[rows.enters] + shift_s, events.observed_s[rows.leaves] + shift_s
    later = np.sign(leave_s[0] - leave_s[1])
    together = enter_s.max(axis=0) < leave_s.min(axis=0)
    _, zone = np.unique(rows.zone, return_inverse=True)
    side = np.where(together, np.bincount(zone, later)[zone], later) > 0
    return np.where(rows.rule == columns.RUNWAY, rows.best_side(events.observed_s)[0], side)
