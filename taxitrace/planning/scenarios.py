"""The one registry of scenarios. The day's flow, the settings and the SQL all follow it."""

from collections.abc import Collection
from typing import NamedTuple

from taxitrace.taxi.model.scenario import (
    CUSTOMARY,
    GATE_CHOICE,
    METERED,
    REPLAY,
    ROUTING,
    RUNWAY_CHOICE,
    Scenario,
)


class Definition(NamedTuple):
    scenario: Scenario
    baseline: str | None  # the scenario whose plan is the start; it comes earlier in the registry


SCENARIOS = {
    scenario.name: Definition(scenario, baseline.name if baseline else None)
    for scenario, baseline in (
        (REPLAY, None),
        (CUSTOMARY, REPLAY),
        (ROUTING, CUSTOMARY),
        (RUNWAY_CHOICE, ROUTING),
        (GATE_CHOICE, ROUTING),
        (METERED, ROUTING),
    )
}


def chain(name: str) -> list[str]:
    """A scenario's baseline, the baseline's baseline, and so on back to the replay."""
    baseline = SCENARIOS[name].baseline
    return [baseline, *chain(baseline)] if baseline else []


def with_baselines(names: Collection[str]) -> set[str]:
    """The named scenarios, and every baseline that has to be planned first."""
    return set(names).union(*map(chain, names))
