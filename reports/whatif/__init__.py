"""The page of `taxitrace whatif`."""
