"""Judges a plan by its trajectories' continuous geometry and times. It shares no logic with the planners.

The rules are written out in docs/methods/rulebook.md.
"""

from taxitrace.taxi.checker.verdict import check, verify
from taxitrace.taxi.checker.violation import InvalidPlanError, Rule, Violation

__all__ = ["InvalidPlanError", "Rule", "Violation", "check", "verify"]
