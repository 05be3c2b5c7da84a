"""The data that planners take and give: problem, rules, restrictions and plan. No logic lives here."""
