"""Mends a map from tracks: the runways, taxiways and stands that aircraft used and the map lacks."""
