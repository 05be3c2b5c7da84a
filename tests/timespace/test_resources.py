"""The model against brute force, on made-up routes with made-up conflicts."""

import itertools

import numpy as np
import pytest

from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.planners.timespace.occupancy import MIRRORED, Occupancy
from taxitrace.taxi.planners.timespace.replanning import Replanner
from taxitrace.taxi.planners.timespace.resources import resources_between
from taxitrace.taxi.planners.timespace.routes import FOR_EVER, ExpectedFlight, SegmentedRoute, Timing

MOST_DELAY = 6


class RandomRoutes:
    """Flights with two routes each, of two segments. Each conflict is a stretch of its own."""

    def __init__(self, seed, count):
        rng = np.random.default_rng(seed)
        self.flights = {
            key: ExpectedFlight(0, (self._route(key, rng), self._route(key, rng))) for key in range(count)
        }
        self.tables = {}
        for one, other in itertools.combinations(self.flights.values(), 2):
            for mine, theirs in itertools.product(one.routes, other.routes):
                table = np.array([self._conflict(stretch, rng) for stretch in range(2)])
                self.tables[mine, theirs], self.tables[theirs, mine] = table, table[:, MIRRORED]
        self.occupancy = Occupancy(lambda *pair: self.tables[pair])

    @staticmethod
    def _route(key, rng):
        none, delay_cost = np.zeros(2, dtype=int), np.array([rng.uniform(-1, 1), rng.uniform(2, 9)])
        return SegmentedRoute(
            key, none, none, none + MOST_DELAY, rng.uniform(50, 60), delay_cost, {}, (0, 1), None
        )

    @staticmethod
    def _conflict(stretch, rng):
        ahead = rng.integers(-2, 4)
        behind = FOR_EVER if rng.random() < 0.1 else rng.integers(1, 6) - ahead
        return [stretch, *sorted(rng.integers(2, size=2)), *sorted(rng.integers(2, size=2)), ahead, behind]

    def fit(self, one, other):
        return all(
            one.delay[my_end] + ahead <= other.delay[their_first]
            or other.delay[their_end] + behind <= one.delay[my_first]
            for _, my_first, my_end, their_first, their_end, ahead, behind in self.tables[
                one.route, other.route
            ]
        )


def timings(flight):
    delays = list(itertools.combinations_with_replacement(range(MOST_DELAY + 1), 2))
    return [Timing(route, np.array(delay)) for route in flight.routes for delay in delays]


def overlap(resource, *pair):
    if not all(each.route in resource for each in pair):
        return False
    holds = [(resource[each.route], each.delay) for each in pair]
    first = max(hold.first + delay[hold.first_segment] for hold, delay in holds)
    return first < min(hold.end + delay[hold.end_segment] for hold, delay in holds)


@pytest.mark.parametrize("seed", range(6))
def test_places_are_shared_exactly_when_a_meeting_is_broken(seed):
    traffic = RandomRoutes(seed, count=2)
    one, other = traffic.flights.values()
    resources = resources_between(one.routes, other.routes, traffic.occupancy)
    for pair in itertools.product(timings(one), timings(other)):
        assert any(overlap(resource, *pair) for resource in resources) != traffic.fit(*pair)


@pytest.mark.parametrize("seed", range(12))
def test_an_update_finds_the_optimum(seed):
    traffic = RandomRoutes(seed, count=3)
    a, b, c = options = [timings(each) for each in traffic.flights.values()]
    ab, ac, bc = (
        np.array([[traffic.fit(one, other) for other in others] for one in ones])
        for ones, others in ((a, b), (a, c), (b, c))
    )
    cost = sum(np.ix_(*([each.cost for each in ones] for ones in options)))
    best = cost[ab[:, :, None] & ac[:, None, :] & bc[None]].min(initial=np.inf)

    replanner = Replanner(TimespaceSettings(gap=0), traffic.occupancy)
    replanner.update(0, traffic.flights)
    assert all(traffic.fit(*pair) for pair in itertools.combinations(replanner.plan.values(), 2))
    assert bool(replanner.unplanned) == (best == np.inf)
    if best < np.inf:
        assert sum(each.cost for each in replanner.plan.values()) == pytest.approx(best)
