"""Sharing runways between arrivals and departures, at one airport or several (Hu, Chen and Di Paolo 2007)."""
