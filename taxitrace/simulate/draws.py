"""Random numbers that belong to a flight, whatever other flights there are and in whichever order."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from taxitrace.common.arrays import FloatArray


def _key(*parts: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest())


class Streams:
    """One stream for each name. So two cases that share a flight share its luck, run by run."""

    def __init__(self, names: Iterable[str], seed: int) -> None:
        self._keys: NDArray[np.uint64] = np.fromiter((_key(seed, name) for name in names), np.uint64)

    def uniform(self, run: int, purpose: str) -> FloatArray:
        """Between 0 and 1, by the mixing function of SplitMix64."""
        bits = self._keys + np.uint64(_key(run, purpose))
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        return np.asarray((((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52)

    def factor(self, run: int, purpose: str, spread: FloatArray | float) -> FloatArray:
        """Lognormal, with a mean of 1 and this standard deviation."""
        variance = np.log1p(np.square(spread))
        return np.asarray(np.exp(np.sqrt(variance) * ndtri(self.uniform(run, purpose)) - variance / 2))

    def one_of(self, run: int, purpose: str, values: Sequence[float]) -> FloatArray:
        return np.asarray(values, float)[(self.uniform(run, purpose) * len(values)).astype(np.int64)]
