"""The taxi scheduling MILP of one window (Eun et al., Eq. 13 to 31): the delay MILP, with targets.

Each flight has one route. A departure's first delay is its gate hold.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from taxitrace.common.solver import constrain
from taxitrace.runway.settings import MeteringSettings
from taxitrace.taxi.network.staged_routes import StagedRoute
from taxitrace.taxi.planners.delays.conflicts import Delays
from taxitrace.taxi.planners.delays.model import DelayModel, PairConflicts


@dataclass(frozen=True, eq=False)
class Window:
    """Routes that are in a conflict but not in `start` are frozen (Eq. 27)."""

    start: Delays  # the incumbent
    on_target_s: Mapping[StagedRoute, float]  # the delay at which each departure meets its target
    conflicts: PairConflicts
    settings: MeteringSettings

    def model(self) -> DelayModel:
        """late[i] ≥ take-off − target"""
        model = DelayModel({route.flight: [route] for route in self.start}, self.conflicts, self.start)
        model.pyomo.late_s = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        late = {route: model.pyomo.late_s[route.occupation.movement_id] for route in self.on_target_s}
        for route, late_s in self._late_s(self.start).items():
            late[route].set_value(late_s)
        constrain(
            model.pyomo,
            lateness=(late[route] >= model.d[route][-1] - due_s for route, due_s in self.on_target_s.items()),
        )
        model.pyomo.cost = pyo.Objective(expr=self._cost(model.d, late))
        return model

    def cost_of(self, delays: Delays) -> float:
        return float(self._cost(delays, self._late_s(delays)))

    def _late_s(self, delays: Delays) -> dict[StagedRoute, float]:
        return {
            route: max(0.0, float(delays[route][-1] - due_s)) for route, due_s in self.on_target_s.items()
        }

    def _cost(self, delays: Mapping[StagedRoute, Any], late_s: Mapping[StagedRoute, Any]) -> Any:
        """α_p Σ late + α_d Σ (take-off − off-block) + α_a Σ in-block, less the constants (Eq. 13)."""
        settings = self.settings
        return sum(
            settings.late_weight * late_s[route] + settings.taxi_out_weight * (each[-1] - each[1])
            if route in late_s
            else settings.taxi_in_weight * each[-1]
            for route, each in delays.items()
        )
