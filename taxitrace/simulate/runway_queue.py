"""One runway's departure queue, for an airport with no layout."""

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled


@compiled
def roll_times_s(
    ready_s: FloatArray,
    operation: IntArray,
    landings_s: FloatArray,
    usual_s: FloatArray,
    least_s: FloatArray,
    margin_s: float,
) -> FloatArray:
    """First come, first served, between landings that keep their times.

    The gaps are those of `gaps.gap_tables`, whose last operation is a landing. `landings_s` are in order.
    """
    rolls_s, last_s, landing = np.empty(len(ready_s)), np.full(len(usual_s), -np.inf), 0
    for flight in np.argsort(ready_s, kind="mergesort"):
        own, roll_s = operation[flight], ready_s[flight]
        for leader in range(len(last_s) - 1):
            gap_s = max(usual_s[leader, own], least_s[leader, own])
            roll_s = max(roll_s, last_s[leader] + gap_s)
        needed_s = usual_s[own, -1] + margin_s
        while True:
            roll_s = max(roll_s, last_s[-1] + usual_s[-1, own])
            if landing == len(landings_s) or landings_s[landing] >= roll_s + needed_s:
                break
            last_s[-1], landing = landings_s[landing], landing + 1
        rolls_s[flight] = last_s[own] = roll_s
    return rolls_s


@compiled
def foreseen_waits_s(
    ready_s: FloatArray,
    operation: IntArray,
    landings_s: FloatArray,
    usual_s: FloatArray,
    least_s: FloatArray,
    margin_s: float,
) -> FloatArray:
    """For departures in the order in which they call: each one's wait among those that have called so far."""
    waits_s = np.empty(len(ready_s))
    for count in range(1, len(ready_s) + 1):
        rolls_s = roll_times_s(ready_s[:count], operation[:count], landings_s, usual_s, least_s, margin_s)
        waits_s[count - 1] = rolls_s[-1] - ready_s[count - 1]
    return waits_s
