"""Airport surface analysis from aircraft ground tracks. The names in `__all__` are the public Python API."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taxitrace.api import (
        Lake,
        PeriodReport,
        UserError,
        WhatIf,
        extract_movements,
        forecast_flights,
        load_airport,
        open_lake,
        plan_flights,
        plan_traffic,
        report_period,
        what_if,
    )

__all__ = [
    "Lake",
    "PeriodReport",
    "UserError",
    "WhatIf",
    "extract_movements",
    "forecast_flights",
    "load_airport",
    "open_lake",
    "plan_flights",
    "plan_traffic",
    "report_period",
    "what_if",
]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from taxitrace import api

    return getattr(api, name)
