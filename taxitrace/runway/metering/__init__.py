"""The three steps of Eun et al. on a day's traffic: unimpeded times, runway times, pushback times."""
