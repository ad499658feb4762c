"""Works on blocks or files in threads. Polars and NumPy release the interpreter's lock while they compute."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

import polars as pl

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 6  # Each holds a block in memory.


def _thread_count() -> int:
    cores = int(os.environ.get("POLARS_MAX_THREADS") or pl.thread_pool_size())
    return min(cores + 1, MOST_THREADS)


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None) -> Iterator[Result]:
    """Gives the results in order, and is never far ahead of its consumer."""
    are_several, items = peeked(items)
    if not are_several:
        # Starting a thread would cost a small file more than reading it.
        yield from map(work, items)
        return
    threads = threads or _thread_count()
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def peeked(items: Iterable[Item]) -> tuple[bool, Iterator[Item]]:
    """Whether there are several, and all of them."""
    remaining = iter(items)
    first_items = deque(islice(remaining, 2))
    return len(first_items) > 1, chain(_drained(first_items), remaining)


def _drained(items: deque[Item]) -> Iterator[Item]:
    """Lets go of each item, so that a block is freed once it is done."""
    while items:
        yield items.popleft()
