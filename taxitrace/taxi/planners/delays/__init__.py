"""What `milp`, `timespace` and metering share: conflicts, independent groups and the delay MILP."""
