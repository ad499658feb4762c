"""Settings for a short-lived process. The Python API leaves its host's as they are.

Reading 2-second data needs them to keep its ratio in docs/benchmarks.md: without either the collector's or the
allocators' settings it takes about a tenth more processor time.
"""

import atexit
import contextlib
import ctypes
import gc
import os

from n2o_pipeline.core.limits import MB

# The numbers of two options of glibc's mallopt.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_SMALLEST_MAPPED_BYTES = 32 * MB
_MOST_KEPT_BYTES = 64 * MB


def tune_process() -> None:
    # Importing the libraries makes millions of lasting objects, which the collector would scan again and again.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would spin, and no matrix is large.
    # Otherwise Polars' allocator and glibc return each block's memory to the system, which zeroes it for the next.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000,muzzy_decay_ms:10000")
    # With an allocator of its own, Arrow cannot use the memory that pandas has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # glibc reads these as a process starts, so they reach only the workers.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(_SMALLEST_MAPPED_BYTES))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(_MOST_KEPT_BYTES))
    with contextlib.suppress(AttributeError, OSError, TypeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_THRESHOLD, _SMALLEST_MAPPED_BYTES)
        set_option(_M_TRIM_THRESHOLD, _MOST_KEPT_BYTES)
