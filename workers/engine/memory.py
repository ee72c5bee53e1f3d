"""Keeping a worker's freed memory for its next arrays."""

import ctypes
import platform
from functools import cache

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for these two settings
_KEPT_BYTES = 128 * 2**20
_LARGEST_REUSED_BYTES = 32 * 2**20


@cache
def keep_freed_memory() -> None:
    """By default glibc hands it back at once, and a fit then spends a third of its time in page faults."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
