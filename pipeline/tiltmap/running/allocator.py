"""Lets a worker process reuse the memory that its tasks free."""

import ctypes
import platform

# The parameters of mallopt(3), with the most that glibc would reach if left to itself.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_LIMITS = {_MMAP_THRESHOLD: 32 * 2**20, _TRIM_THRESHOLD: 64 * 2**20}


def reuse_freed_memory() -> None:
    """Undo the MALLOC_TRIM_THRESHOLD_ with which Dask starts its workers.

    Under it every scratch array is mapped and zeroed afresh, which takes longer than the search.
    """
    if platform.libc_ver()[0] == "glibc":
        for parameter, limit in _LIMITS.items():
            ctypes.CDLL(None).mallopt(parameter, limit)
