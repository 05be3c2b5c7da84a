"""Each rule for a lone flight: just inside its limit nothing is found, and just past it only that rule."""

import pytest

from support.hand_built import EXIT, IN, MOTION, NODES, OUT, To, broken, edge_under
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.scenario import REPLAY, Scenario

PUSH = ("S1", "P1", 60)
LINE_UP = ("A0", "R0", 10)
RAPID = IN.but((1522.5, 22.5), "A2", "B2", "B4", "S4")
FROM_R1 = OUT.but(*PUSH, "A1", "R1", 10)
UNGATED = IN.but(EXIT, "A3", (1800, 200), gate=None)
OFF_THE_MAP = IN.but(EXIT, "A3", (1900, 300), (1800, 300), "A2", "P4", "S4")
FREE_RUNWAY, FREE_GATE = Scenario("runway", frees_runway=True), Scenario("gate", frees_gate=True)

# The rule, the trip seen, the trip planned as a function of one figure, a legal figure and an illegal one.
LIMITS = {
    "taxiway speed": ("speed", OUT, lambda s: OUT.but(*PUSH, To("A1", s), *LINE_UP), 20, 19.95),
    "pushback speed": ("speed", OUT, lambda s: OUT.but("S1", To("P1", s), *OUT.path[2:]), 100, 99.95),
    "apron speed": (
        "speed",
        IN,
        lambda s: IN.but(EXIT, "A3", "A2", "B2", "B4", To("B1", s), "A1", "P1", "P2", "P3", "P4", "S4"),
        120,
        119.95,
    ),
    "stand speed": ("speed", IN, lambda s: IN.but(*IN.path[:-1], To((1000, 250), s), "S4"), 25, 24.95),
    "rapid exit speed": (
        "speed",
        RAPID,
        lambda s: RAPID.but(RAPID.path[0], To("A2", s), *RAPID.path[2:]),
        12.56,
        12.5,
    ),
    "speed over many short legs": (
        "speed",
        OUT,
        lambda s: OUT.but(*PUSH, *(To((599 - metre, 200), s) for metre in range(200)), *LINE_UP),
        0.1,
        0.095,
    ),
    "engine start": ("engine_start", OUT, lambda s: OUT.but("S1", "P1", s, "A1", *LINE_UP), 60, 59.95),
    "line-up": ("line_up", OUT, lambda s: OUT.but(*OUT.path[:-1], s), 10, 9.95),
    "parking": ("parking", IN, lambda s: IN.but(parking_s=s), 5, 4.95),
    "ready": ("ready", OUT, lambda s: OUT.but(hold_s=s), 0, -0.05),
    "on the stand from ready": ("ready", OUT, lambda s: OUT.but(ready_s=s, hold_s=30), 0, 0.05),
    "touchdown": ("landing", IN, lambda s: IN.but(roll_s=s), 35, 35.05),
    "leaving early": ("landing", IN, lambda s: IN.but(ready_s=s, roll_s=35 + s), 0, -0.05),
    "leaving late": ("landing", IN, lambda s: IN.but(hold_s=s), 0, 0.05),
    "exit": ("ends", IN, lambda m: IN.but((2000, 22.5 + m), *IN.path[1:]), 15, 15.2),
    "gate": ("ends", IN, lambda m: IN.but(*IN.path[:-1], (1000, 300 - m)), 0.04, 0.1),
    "last seen place": ("ends", UNGATED, lambda m: UNGATED.but(EXIT, "A3", (1800 + m, 200)), 15, 15.2),
    "roll from the pavement": ("ends", OUT, lambda m: OUT.but(*PUSH, "A1", "A0", (0, m), 10), 22.5, 22.7),
    "roll time": ("roll", OUT, lambda s: OUT.but(roll_s=s), 35, 34.95),
    "runway ahead": ("roll", OUT, lambda m: OUT.but(*PUSH, "A1", "A0", "R0", (m, 0), 10), 15, 15.2),
    "on the edge": ("network", OUT, lambda m: OUT.but(*PUSH, (500, 200 + m), "A1", *LINE_UP), 1, 1.2),
    "off the map": (
        "network",
        OFF_THE_MAP,
        lambda m: IN.but(EXIT, "A3", (1900, 300), (1850, 300 + m), *OFF_THE_MAP.path[3:]),
        15,
        15.2,
    ),
    "line-up along the runway": (
        "runway_taxi",
        FROM_R1,
        lambda m: OUT.but(*PUSH, "A1", "A0", "R0", (m, 0), 10),
        100,
        100.2,
    ),
}


@pytest.mark.parametrize(("rule", "seen", "planned", "inside", "outside"), LIMITS.values(), ids=LIMITS)
def test_a_limit_may_be_reached_but_not_passed(rule, seen, planned, inside, outside):
    assert broken(planned(inside), seen=[seen]) == set()
    assert broken(planned(outside), seen=[seen]) == {rule}


HAIRPIN = RAPID.but(RAPID.path[0], "A2", "P4", "S4")  # 135° at A2
TO_S1 = IN.but(EXIT, "A3", "A2", "P4", "P3", "P2", "P1", "S1", gate="S1")
DETOURS = {
    "wrong way": ("one_way", IN, IN.but(*TO_S1.path[:-1], "A1", "B1", "B4", "B2", "A2", "P4", "S4")),
    "hairpin": ("turn", RAPID, HAIRPIN),
    "U-turn": ("turn", OUT, OUT.but(*PUSH, (700, 200), "P1", "A1", *LINE_UP)),
    "through a stand": ("other_stand", TO_S1, TO_S1.but(*IN.path, "B4", "B1", "A1", "P1", "S1")),
    "along the runway": ("runway_taxi", OUT, OUT.but(*PUSH, "A1", "R1", "R0", "A0", "A1", "R1", "R0", 10)),
    "across the grass": ("network", IN, OFF_THE_MAP),
    "pushed on a taxiway": (
        "pushback",
        OUT,
        OUT.but("S1", "P1", "P2", 60, "P1", "A1", *LINE_UP, pushed_legs=3),
    ),
    "not pushed": ("pushback", OUT, OUT.but("S1", "P1", "A1", *LINE_UP, pushed_legs=0)),
    "shorter runway": ("roll", OUT, FROM_R1),
}


@pytest.mark.parametrize(("rule", "seen", "detour"), DETOURS.values(), ids=DETOURS)
def test_a_detour_is_legal_only_for_the_flight_that_was_seen_to_make_it(rule, seen, detour):
    assert broken(seen) == set()
    assert broken(detour, seen=[seen]) == {rule}
    assert broken(detour) == set()


def test_the_hairpin_limit_is_a_setting():
    assert broken(HAIRPIN, seen=[RAPID], rules=Rulebook(max_turn_deg=135)) == set()
    assert broken(HAIRPIN, seen=[RAPID], rules=Rulebook(max_turn_deg=134.9)) == {"turn"}


def test_a_turn_costs_time():
    def planned(seconds):
        return UNGATED.but(EXIT, "A3", To((1800, 200), seconds))

    motion = MOTION.model_copy(update={"turn_s": 6})
    assert broken(planned(26), motion=motion) == set()
    assert broken(planned(25.95), motion=motion) == {"speed"}


def test_a_rapid_exit_is_fast_only_for_leaving_the_runway():
    def planned(seconds):
        return UNGATED.but(EXIT, "A3", "A2", To((1600, 100), seconds))

    assert broken(planned(14.15)) == set()
    assert broken(planned(14.1)) == {"speed"}


def test_a_closed_arc_is_one_way():
    arc = 2 * edge_under(NODES["A2"], NODES["B2"])
    north = IN.but(EXIT, "A3", "A2", "B2", "B4", "S4")
    assert broken(north, seen=[IN], closed_arcs=frozenset([arc + 1])) == set()
    assert broken(north, seen=[IN], closed_arcs=frozenset([arc])) == {"one_way"}


def test_a_corner_cannot_be_cut():
    assert broken(OUT.but(*PUSH, "A1", (2, 200), (0, 100), "R0", 10), seen=[OUT]) == {"network"}


def test_replay_keeps_the_route_that_routing_may_change():
    assert broken(OUT, seen=[FROM_R1]) == set()
    assert broken(OUT, seen=[FROM_R1], scenario=REPLAY) == {"kept_route"}
    assert broken(OUT.but(hold_s=90), seen=[OUT], scenario=REPLAY) == set()


def test_replay_may_not_drop_a_loop():
    loop = IN.but(EXIT, "A3", "A2", "B2", "B4", "B1", "A1", "P1", "P2", "P3", "P4", "A2", "B2", "B4", "S4")
    short = IN.but(EXIT, "A3", "A2", "B2", "B4", "S4")
    assert broken(short, seen=[loop], scenario=REPLAY) == {"kept_route"}


def test_only_a_scenario_frees_the_runway():
    from_27 = OUT.but(*PUSH, "P2", "P3", "P4", "A2", "A3", "A4", "R4", 10, runway="27")
    assert broken(from_27, seen=[OUT]) == {"assignment"}
    assert broken(from_27, seen=[OUT], scenario=FREE_RUNWAY) == set()
    assert broken(IN.but(runway="27"), seen=[IN], scenario=FREE_RUNWAY) == {"assignment"}


def test_only_a_scenario_frees_the_gate_and_the_aircraft_must_fit():
    assert broken(TO_S1, seen=[IN]) == {"assignment"}
    assert broken(TO_S1, seen=[IN.but(wingspan_m=40)], scenario=FREE_GATE) == set()
    assert broken(TO_S1, seen=[IN.but(wingspan_m=40.1)], scenario=FREE_GATE) == {"assignment"}
