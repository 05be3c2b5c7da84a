"""Structured arrays, whose fields compiled code reads as attributes."""

from typing import Any

import numpy as np

Records = Any


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)
