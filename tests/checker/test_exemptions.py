"""The checker reads an exemption's figure from the track points."""

import numpy as np
import polars as pl
import pytest

from support.hand_built import AIRPORT, IN, OUT, problem_of
from taxitrace.taxi.checker.sightings import Sightings, unconfirmed
from taxitrace.taxi.model.restrictions import Constraint, Exemption

# The same way as OUT, from the next stand but one. It passes A1 at 220 s, and rolls at 290 s.
NEXT = OUT.but("S2", "P2", 80, "A1", "A0", "R0", 10, name="next", gate="S2")


def points_of(problem, *trips, hole_s=(0, 0)):
    frames = []
    for trip in trips:
        path = trip.trajectory()
        time_s = np.arange(np.ceil(path.time_s[0]), path.time_s[-1])
        time_s = time_s[(time_s <= hole_s[0]) | (time_s >= hole_s[1])]
        xy = np.column_stack([np.interp(time_s, path.time_s, axis) for axis in path.xy.T])
        latitude, longitude = AIRPORT.projection.to_degrees(xy)
        frame = pl.DataFrame({"second": time_s, "latitude": latitude, "longitude": longitude})
        time = pl.lit(problem.demand.epoch) + pl.duration(seconds="second")
        frames.append(frame.with_columns(time=time, movement_id=pl.lit(trip.name), quality=pl.lit("good")))
    return pl.concat(frames)


@pytest.mark.parametrize(
    ("rule", "place", "time_s", "by_hand"),
    [
        (Constraint.SEPARATION, (700, 200, 150), 130, 200),  # both start their engines
        (Constraint.JUNCTION, (400, 200, 1), 220, 40),
        (Constraint.SPACING, (), 290, 40),
        (Constraint.RUNWAY, (), 274, 11),  # the first is on its roll until 285 s
    ],
)
def test_an_exemption_may_allow_what_the_points_show_and_no_more(rule, place, time_s, by_hand):
    def exempt(allowed):
        return problem_of(OUT, NEXT, exemptions=(Exemption(rule, "out", "next", time_s, allowed, *place),))

    points = points_of(exempt(0), OUT, NEXT)
    shown = Sightings(exempt(0), points).show(exempt(0).restrictions.exemptions[0])
    assert shown.figure == pytest.approx(by_hand, abs=2)
    further = 1 if rule == Constraint.RUNWAY else -1
    assert list(unconfirmed(exempt(by_hand + further), points)) == []
    [fault] = unconfirmed(exempt(by_hand + 10 * further), points)
    assert (fault.rule, fault.movement_id, fault.other_movement_id) == ("exemption", "out", "next")


@pytest.mark.parametrize(("hole_s", "is_unseen"), [((165, 240), True), ((105, 155), False), ((0, 0), False)])
def test_only_a_hole_in_which_an_aircraft_moved_counts_as_unseen(hole_s, is_unseen):
    problem = problem_of(
        OUT, NEXT, exemptions=(Exemption(Constraint.SEPARATION, "out", "next", 160, 0, 500, 200, 300),)
    )
    assert (list(unconfirmed(problem, points_of(problem, OUT, NEXT, hole_s=hole_s))) == []) == is_unseen


def test_an_aircraft_that_has_gone_is_not_unseen():
    late = OUT.but(ready_s=900)
    problem = problem_of(
        IN, late, exemptions=(Exemption(Constraint.SEPARATION, "in", "out", 1000, 0, 800, 200, 300),)
    )
    assert len(list(unconfirmed(problem, points_of(problem, IN, late)))) == 1
