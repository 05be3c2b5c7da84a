"""Lines packed small enough for a day of them to fit in a page. `unpackLines` in core.js reads them."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
import shapely

from taxitrace.common.arrays import FloatArray, IntArray

STEP = 0.5  # coordinates are rounded to half a metre, and times to half a second
_TIME_STRETCH_MPS = 1000.0  # far above any speed on the ground


def _varints(values: IntArray) -> str:
    """Zigzag, then seven bits to a byte with the top bit meaning "more", then Base64."""
    zigzag = ((values << 1) ^ (values >> 63))[:, None]
    groups = zigzag >> np.arange(0, max(int(zigzag.max(initial=0)).bit_length(), 1), 7)
    used = groups > 0
    used[:, 0] = True
    return base64.b64encode(((groups & 127) | (groups > 127) << 7)[used].astype(np.uint8).tobytes()).decode()


def pack_lines(vertices: FloatArray, owners: IntArray, count: int) -> dict[str, Any]:
    """`count` lines of any dimension. `owners` gives each vertex's line, in rising order."""
    steps = np.diff(np.rint(vertices / STEP).astype(np.int64), axis=0, prepend=0)
    return {
        "step": STEP,
        "dimensions": vertices.shape[1],
        "lengths": _varints(np.bincount(owners, minlength=count)),
        "steps": _varints(steps.ravel().astype(np.int64)),
    }


def pack_shapes(shapes: Sequence[FloatArray], tolerance_m: float = STEP) -> dict[str, Any]:
    """Lines in metres, without the vertices that add no shape."""
    owners = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    xy = np.concatenate([np.empty((0, 2)), *shapes])
    return pack_lines(*_simplified(xy, owners, tolerance_m), len(shapes))


def pack_movements(
    frame: pl.DataFrame,
    movement_ids: pl.Series,
    columns: Sequence[str] = ("x_m", "y_m"),
    tolerance_m: float | None = None,
) -> dict[str, Any]:
    """A line for each of `movement_ids`, from rows in drawing order. One without rows gets an empty line."""
    vertices, owners = _vertices(frame, movement_ids, columns)
    if tolerance_m is not None:
        vertices, owners = _simplified(vertices, owners, tolerance_m)
    return pack_lines(vertices, owners, len(movement_ids))


def pack_trajectories(frame: pl.DataFrame, movement_ids: pl.Series, tolerance_m: float) -> dict[str, Any]:
    """Lines of `x_m`, `y_m` and `time_s`, without the vertices that steady motion passes about on time."""
    vertices, owners = _vertices(frame, movement_ids, ("x_m", "y_m", "time_s"))
    kept, number = np.zeros(len(owners), bool), np.arange(len(owners))
    for axis_m in vertices.T[:2]:
        # Each axis is simplified against time. Time is stretched, so that only the error in place counts.
        graph = np.column_stack([vertices[:, 2] * _TIME_STRETCH_MPS, axis_m, number])
        kept[_simplified(graph, owners, tolerance_m)[0][:, 2].astype(int)] = True
    return pack_lines(vertices[kept], owners[kept], len(movement_ids))


def _vertices(
    frame: pl.DataFrame, movement_ids: pl.Series, columns: Sequence[str]
) -> tuple[FloatArray, IntArray]:
    numbered = movement_ids.to_frame("movement_id").with_row_index("owner")
    rows = (
        frame.select("movement_id", *columns)
        .drop_nulls()
        .join(numbered, on="movement_id", maintain_order="left")
        .sort("owner", maintain_order=True)
    )
    vertices = rows.select(columns).cast(pl.Float64).to_numpy().reshape(-1, len(columns))
    return vertices, rows["owner"].to_numpy().astype(np.int64)


def _simplified(xy: FloatArray, owners: IntArray, tolerance_m: float) -> tuple[FloatArray, IntArray]:
    if not len(xy):
        return xy, owners
    repeats = np.where(np.bincount(owners)[owners] == 1, 2, 1)  # a Shapely line needs two vertices
    present, indices = np.unique(np.repeat(owners, repeats), return_inverse=True)
    lines = shapely.linestrings(np.repeat(xy, repeats, axis=0), indices=indices)
    xy, kept = shapely.get_coordinates(
        shapely.simplify(lines, tolerance_m, preserve_topology=False),
        include_z=xy.shape[1] > 2,
        return_index=True,
    )
    return xy, present[kept]
