"""The table `[capacity]`, and the choices of one solve. Light to import."""

from dataclasses import dataclass
from enum import StrEnum

from pydantic import Field

from taxitrace.section import Section

INTERVAL_MIN = 15  # of the counts from tracks


class Method(StrEnum):
    EXACT = "exact"
    RHC_GA = "rhc_ga"
    CDO_GA = "cdo_ga"
    RHC_LP = "rhc_lp"


@dataclass(frozen=True)
class Search:
    method: Method = Method.EXACT
    horizon: int | None = None  # intervals; None is the whole day for `exact`, and the paper's 3 for the RHCs
    seed: int = 0
    terminal_weight: float = 0.05  # the paper's ρ
    gap: float = 0.0  # relative
    time_limit_s: float | None = None  # of each MILP
    node_limit: int | None = None


class CapacitySettings(Section):
    arrival_priority: float = Field(default=0.5, ge=0, le=1)
    """The weight α of a waiting arrival. A waiting departure has 1 − α."""
    redirect_penalty: float = Field(default=0.5, ge=0, le=1e6)
    """The cost β of sending an arrival to another airport, where several are planned together."""
    outlier_pct: float = Field(default=2.0, ge=0, le=25)
    """The share of busy quarter hours, rounded up, that may lie beyond each side of a curve."""
    least_busy_intervals: int = Field(default=12, ge=1)
    """With fewer busy quarter hours, a curve shows only what was flown, and the capacity is unknown."""
