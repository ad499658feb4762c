"""Lets long work say what it is doing. Nothing is shown unless a command listens, so the API and servers stay quiet."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str], object]

_listener: ContextVar[Listener] = ContextVar("progress", default=lambda _text: None)


def show(text: str) -> None:
    """It takes the place of the last text."""
    _listener.get()(text)


def counted(doing: str, items: Collection[Item]) -> Iterator[Item]:
    """Shows, as each item's turn comes, a text such as "Reading file 3 of 12"."""
    for number, item in enumerate(items, 1):
        show(f"{doing} {number:,} of {len(items):,}")
        yield item


@contextmanager
def shown_by(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def within(subject: str) -> AbstractContextManager[None]:
    """Each text of the work inside starts with its subject, such as a plant."""
    show(subject)
    outer = _listener.get()
    return shown_by(lambda text: outer(f"{subject}: {text}"))
