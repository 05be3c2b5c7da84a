"""What a user chooses for one solve or study. Light to import."""

from dataclasses import dataclass
from enum import StrEnum


class Method(StrEnum):
    EXACT = "exact"
    RHC_GA = "rhc_ga"
    CDO_GA = "cdo_ga"
    RHC_LP = "rhc_lp"


class Experiment(StrEnum):
    STATIC = "static"  # the paper's Table IV
    DYNAMIC = "dynamic"  # Table V
    HORIZON = "horizon"  # Table VI
    INTERVAL = "interval"  # Table VII


@dataclass(frozen=True)
class SearchOptions:
    method: Method = Method.EXACT
    horizon: int | None = None  # intervals; None is the whole day for `exact`, and the paper's 3 for the RHCs
    seed: int = 0
    terminal_weight: float = 0.05  # the paper's ρ
    gap: float = 0.0  # relative
    time_limit_s: float | None = None  # of each MILP
    node_limit: int | None = None


@dataclass(frozen=True)
class CapacityOptions:
    """What a user asks of a problem. A weight that is None stays as the problem has it."""

    search: SearchOptions = SearchOptions()
    alpha: float | None = None
    beta: float | None = None
    redirects: bool = True
    uncertainty: float = 0.0
