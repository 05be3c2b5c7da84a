"""What a plan may change. `planning.scenarios` lists the scenarios to plan, and what each starts from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    name: str
    keeps_routes: bool = False
    keeps_takeoff_order: bool = False  # on each runway
    keeps_procedures: bool = False  # the customary network, and `Restrictions.max_shift`
    frees_runway: bool = False  # of departures
    frees_gate: bool = False
    holds_at_gate: bool = False  # a departure waits on its stand by choice, not only when it must


REPLAY = Scenario("replay", keeps_routes=True, keeps_takeoff_order=True)
CUSTOMARY = Scenario("customary", keeps_procedures=True)
ROUTING = Scenario("routing")
RUNWAY_CHOICE = Scenario("runway_choice", frees_runway=True)
GATE_CHOICE = Scenario("gate_choice", frees_gate=True)
METERED = Scenario("metered", holds_at_gate=True)
