"""The planner `timespace`, after Roling and Visser (2008)."""
