"""How a page names and explains each scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

from taxitrace.reports import formats


@dataclass(frozen=True)
class ScenarioText:
    name: str
    label: str
    condition: str  # opens "..., a plan made with hindsight saves 5 min"
    about: str = ""
    caveat: str = ""
    upper_bound: bool = False

    @property
    def title(self) -> str:
        """The label, for wherever it stands beside a figure."""
        return f"{self.label} ({self.caveat})" if self.caveat else self.label


REPLAY = ScenarioText("replay", "Replay", "On the observed routes")

_KNOWN = (
    REPLAY,
    ScenarioText(
        "customary",
        "Customary",
        "With today's procedures",
        "Today's procedures: only routes that are in use, and a few places of the take-off order.",
    ),
    ScenarioText(
        "routing",
        "Routing",
        "With other taxiway rules",
        "Any route on the map, and any take-off order. It needs other taxiway rules.",
        "other taxiway rules",
    ),
    ScenarioText(
        "runway_choice",
        "Runway choice",
        "With other taxiway rules and a choice of runway",
        "A departure may also take another runway that is in use.",
    ),
    ScenarioText(
        "gate_choice",
        "Gate choice",
        "With other taxiway rules and a choice of stand",
        "A flight may also take another stand. One that looks free may not have been.",
        "upper bound",
        upper_bound=True,
    ),
    ScenarioText(
        "metered",
        "Metering",
        "With other taxiway rules and gate holding",
        "Departures wait at the gate instead of in the queue. It saves taxi time and fuel, not delay.",
    ),
)


def in_order(names: Iterable[str]) -> list[ScenarioText]:
    """The scenarios of these names, in the order that every table and switch has."""
    wanted = set(names)
    others = sorted(wanted - {scenario.name for scenario in _KNOWN})
    known = [scenario for scenario in _KNOWN if scenario.name in wanted]
    return known + [
        ScenarioText(name, formats.words(name), f"With {formats.words(name).lower()}") for name in others
    ]


def title(name: str) -> str:
    """The format of a table's column of scenarios."""
    return in_order([name])[0].title
