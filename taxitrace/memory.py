"""How freed memory is handled. Taking it back from the system costs a page fault for every 4 kB."""

import ctypes
import os
import resource

# glibc's name, number and value: one heap for all threads, which keeps what is freed.
_MALLOC_OPTIONS = (
    ("MALLOC_ARENA_MAX", -8, 1),
    ("MALLOC_MMAP_THRESHOLD_", -3, 32 << 20),
    ("MALLOC_TOP_PAD_", -2, 4 << 20),
    ("MALLOC_TRIM_THRESHOLD_", -1, 1 << 30),
)
_LARGE_KB = 1 << 20


def reuse_freed_memory() -> None:
    """For this process and those that it starts. Call it before Polars is imported."""
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,dirty_decay_ms:3000,muzzy_decay_ms:0")
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for name, number, value in _MALLOC_OPTIONS:
            if name not in os.environ:
                os.environ[name] = str(value)
                mallopt(number, value)


def release_memory() -> None:
    """Once the process is large, what is free goes back. Polars cannot use it, so the peaks would add up."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim and resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _LARGE_KB:
        trim(0)
