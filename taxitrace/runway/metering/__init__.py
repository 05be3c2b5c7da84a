"""The three steps of Eun et al. on a day's traffic: unhindered times, runway times, pushback times."""
