"""The pages of `taxitrace capacity` and its study, and the charts that the daily report shares."""
