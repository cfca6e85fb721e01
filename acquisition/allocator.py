"""Keeps the C library from handing memory back to the system between one block of work and the next."""

import numpy as np


def reuse_freed_memory() -> None:
    """Without this, a third of the time for a long file goes on fetching the same pages again.

    glibc keeps up to twice the largest block that it has seen freed (mallopt(3), M_MMAP_THRESHOLD).
    The block is never touched, so it takes no memory, and other C libraries are not affected.
    """
    np.empty(12 * 2**20, np.uint8)
