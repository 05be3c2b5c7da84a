"""Plain geometry on a table of timed points. It shares nothing with the planners or the checker."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree


def close_pairs(points, limit_m, step_s=1.0):
    """The movements that are within the limit of each other while both push back or taxi."""
    names, samples = [], []
    for (name,), rows in points.sort("movement_id", "point").group_by("movement_id", maintain_order=True):
        time_s = rows["time"].dt.epoch("us").to_numpy() / 1e6
        legs = np.flatnonzero(rows["phase"].is_in(["pushback", "taxi"]).to_numpy()[:-1])
        steps = np.arange(np.ceil(time_s[legs[0]] / step_s), time_s[legs[-1] + 1] / step_s)
        x_m, y_m = (np.interp(steps * step_s, time_s, rows[axis]) for axis in ("x_m", "y_m"))
        samples.append(np.column_stack([x_m, y_m, steps * 2 * limit_m]))
        names += [name] * len(steps)
    pairs = KDTree(np.concatenate(samples)).query_pairs(limit_m, output_type="ndarray")
    found = pl.Series(names)
    return set(zip(found.gather(pairs[:, 0]), found.gather(pairs[:, 1]), strict=True))
