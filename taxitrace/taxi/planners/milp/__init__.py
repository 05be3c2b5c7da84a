"""The planner `milp`: the receding-horizon model of Chen and Hanaoka (2022)."""
