"""Each planner's own settings."""

from pydantic import NonNegativeInt

from taxitrace.section import Section


class SearchSettings(Section):
    sweeps: NonNegativeInt = 4
    """How often the improvement goes over the delayed flights. 0 keeps the first plan."""
    min_groups: NonNegativeInt = 1000
    """A small problem gets more sweeps, until this many groups of flights have been planned again."""
    reorder_takeoffs: bool = True
    """Let a MILP propose a better order for each queue of take-offs."""
