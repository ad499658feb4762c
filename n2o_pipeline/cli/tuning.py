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


def tune_process() -> None:
    # Importing the libraries makes millions of lasting objects, which the collector would scan again and again.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would spin, and no matrix is large.
    # Otherwise Polars' allocator and glibc return each block's memory to the system, which zeroes it for the next.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000,muzzy_decay_ms:10000")
    with contextlib.suppress(AttributeError, OSError, TypeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_THRESHOLD, 32 * MB)
        set_option(_M_TRIM_THRESHOLD, 64 * MB)
