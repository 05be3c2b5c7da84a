"""Names the flights and rules that make a problem impossible."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from taxitrace.runway.choices import Method
from taxitrace.runway.clock import Clock
from taxitrace.runway.methods import Effort, schedule
from taxitrace.runway.operations import ALL_RULES, Kind, Operation, Rule, formulate
from taxitrace.runway.sequencing import Sequencing
from taxitrace.runway.settings import ScheduleRules

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class InfeasibleSubset:
    """Without any one of these operations or rules, the rest can be scheduled."""

    operations: list[Operation]
    rules: list[Rule]


def fewest(items: Sequence[_Item], fail: Callable[[list[_Item]], bool]) -> list[_Item]:
    """Drop ever smaller runs of the items, for as long as the rest still fail."""
    kept, size = list(items), len(items)
    while True:
        size, count = (size + 1) // 2, len(kept)
        for start in reversed(range(0, count, max(size, 1))):
            rest = kept[:start] + kept[start + size :]
            if fail(rest):
                kept = rest
        if size <= 1 and len(kept) == count:
            return kept


def is_impossible(problem: Sequencing, method: Method, effort: Effort) -> bool:
    # What `sequential` can do on a runway depends on the best schedule of those before it.
    timing = schedule(problem, method, replace(effort, any_will_do=method != Method.SEQUENTIAL))
    return timing.time_s is None and timing.proved


def find_infeasible_subset(
    operations: Sequence[Operation], rules: ScheduleRules, method: Method, effort: Effort
) -> InfeasibleSubset:
    def fail(some: Sequence[Operation], active: Sequence[Rule]) -> bool:
        return bool(some) and is_impossible(formulate(some, rules, active), method, effort)

    found = fewest(sorted(operations, key=lambda each: each.earliest_s), lambda some: fail(some, ALL_RULES))
    active = fewest(ALL_RULES[::-1], lambda some: fail(found, some))
    return InfeasibleSubset(fewest(found, lambda some: fail(some, active)), active)


def describe(infeasible: InfeasibleSubset, rules: ScheduleRules, clock: Clock) -> str:
    lines = ["Flights:"]
    for each in infeasible.operations:
        when = "lands at" if each.kind == Kind.ARRIVAL else "not before"
        facts = [
            f"{each.kind}, runway {each.runway}, class {each.wake}, {when} {clock.write(each.earliest_s)}"
        ]
        if Rule.LATEST in infeasible.rules and np.isfinite(each.latest_s):
            facts.append(f"not after {clock.write(each.latest_s)}")
        if Rule.FIX in infeasible.rules and each.restrictions.fix:
            facts.append(f"over {each.restrictions.fix}")
        for rule, spans in each.restrictions.slots(rules).items():
            if rule in infeasible.rules:
                times = " or ".join(f"{clock.write(from_s)} to {clock.write(to_s)}" for from_s, to_s in spans)
                facts.append(f"{rule.removeprefix('the ')} {times}")
        lines.append(f"  {each.flight}: {', '.join(facts)}")
    return "\n".join([*lines, f"Rules: {'; '.join(infeasible.rules)}."])
