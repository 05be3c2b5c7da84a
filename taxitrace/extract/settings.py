"""Thresholds of the extraction that depend on the airport or its traffic."""

from pydantic import Field

from taxitrace.common.section import Section


class ExtractSettings(Section):
    runway_speed_kt: float = Field(default=70.0, ge=45, le=150)
    """This fast along a runway is a landing or take-off. A slower run needs more evidence."""

    gate_radius_m: float = Field(default=15.0, gt=0, le=60)
    """An aircraft this near a stand's point is on that stand."""

    gate_stay_s: float = Field(default=20.0, ge=5)
    """The shortest stay that counts as parking, unless the track starts or ends there."""

    min_hold_s: float = Field(default=10.0, ge=5)
    """The shortest stop that counts as a hold."""

    queue_reach_m: float = Field(default=800.0, ge=0)
    """A departure's hold this near the start of its roll, along its route, is queueing."""

    max_gap_s: float = Field(default=600.0, ge=30)
    """A longer silence ends a track, unless the aircraft is still in the same place after it."""
