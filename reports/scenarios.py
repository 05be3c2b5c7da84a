"""How a page names and explains each scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

from taxitrace.reports import formats


@dataclass(frozen=True)
class Scenario:
    name: str
    label: str
    lever: str  # the subject of "... would save"
    upper_bound: bool = False

    @property
    def title(self) -> str:
        """The label, for wherever it stands beside a figure."""
        return f"{self.label} (upper bound)" if self.upper_bound else self.label


REPLAY = Scenario("replay", "Replay", "Keeping the observed routes and take-off order")

_KNOWN = (
    REPLAY,
    Scenario("routing", "Routing", "Planning routes and take-off order"),
    Scenario("runway_choice", "Runway choice", "Planning routes and runways"),
    Scenario("gate_choice", "Gate choice", "Planning routes and stands", upper_bound=True),
    Scenario("metered", "Metering", "Sequencing departures and holding them at the gate"),
)


def in_order(names: Iterable[str]) -> list[Scenario]:
    """The scenarios of these names, in the order that every table and switch has."""
    wanted = set(names)
    others = sorted(wanted - {scenario.name for scenario in _KNOWN})
    known = [scenario for scenario in _KNOWN if scenario.name in wanted]
    return known + [Scenario(name, formats.words(name), formats.words(name)) for name in others]


def title(name: str) -> str:
    """The format of a table's column of scenarios."""
    return in_order([name])[0].title
