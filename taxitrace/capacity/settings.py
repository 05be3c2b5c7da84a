"""The table `[capacity]` of the settings. Light to import."""

from pydantic import Field

from taxitrace.common.section import Section

INTERVAL_MIN = 15  # of the counts from tracks


class CapacitySettings(Section):
    arrival_priority: float = Field(default=0.5, ge=0, le=1)
    """The weight α of a waiting arrival. A waiting departure has 1 − α."""
    redirect_penalty: float = Field(default=0.5, ge=0, le=1e6)
    """The cost β of sending an arrival to another airport, where several are planned together."""
    outlier_pct: float = Field(default=2.0, ge=0, le=25)
    """The share of busy quarter hours, rounded up, that may lie beyond each side of a curve."""
    least_busy_intervals: int = Field(default=12, ge=1)
    """With fewer busy quarter hours, a curve shows only what was flown, and the capacity is unknown."""
    curve_days: int = Field(default=28, ge=1, le=3660)
    """`taxitrace capacity` takes its curves from this many days of the lake, up to the day that it plans."""
