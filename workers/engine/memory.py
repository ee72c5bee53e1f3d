"""Memory settings that suit a process which does jobs."""

import ctypes
import gc
import platform
from functools import cache

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for these two settings
_KEPT_BYTES = 128 * 2**20
_LARGEST_REUSED_BYTES = 32 * 2**20
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@cache
def keep_freed_memory() -> None:
    """By default glibc hands it back at once, and a fit then spends a third of its time in page faults."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)


def collect_garbage_seldom() -> None:
    """By default Python looks for cycles after every 700 new objects, and a job makes one for each of many rows."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
