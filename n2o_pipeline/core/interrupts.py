"""Makes Ctrl+C end a command wherever it strikes, and without a traceback."""

import logging
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_AGAIN_AFTER_S = 0.02
_MOST_SIGNALS_READ = 1_024
_inboxes: list[socket.socket] = []
"""One for each open block of `remembered`. Python writes the number of each signal to the last."""


@contextmanager
def never_lost() -> Iterator[None]:
    """Python drops an interrupt that comes during a finalizer, and the command would go on. So it is sent again."""
    earlier_hook = sys.unraisablehook

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        # Inside a step, Dagster raises an interrupt as a class of its own, which is no Exception either.
        is_from_dagster = has_come() and not issubclass(unraisable.exc_type, Exception)
        if is_from_dagster or issubclass(unraisable.exc_type, KeyboardInterrupt):
            threading.Timer(_AGAIN_AFTER_S, signal.raise_signal, [signal.SIGINT]).start()
        else:
            earlier_hook(unraisable)

    # SQLAlchemy passes on an interrupt that comes while a connection closes, but first logs its traceback.
    if logging.lastResort:
        logging.lastResort.addFilter(_is_no_interrupt)
    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = earlier_hook


def _is_no_interrupt(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], KeyboardInterrupt))


@contextmanager
def remembered() -> Iterator[None]:
    """After an interrupt the block ends with one, even if a library has swallowed it or made an error of it.

    A handler of our own could not see it, since Dagster replaces the handlers while it runs.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    inbox, outbox = socket.socketpair()
    with inbox, outbox:
        inbox.setblocking(False)
        outbox.setblocking(False)
        earlier_outbox = signal.set_wakeup_fd(outbox.fileno(), warn_on_full_buffer=False)
        _inboxes.append(inbox)
        try:
            yield
        finally:
            was_interrupted = has_come()
            _inboxes.pop()
            signal.set_wakeup_fd(earlier_outbox)
            if was_interrupted:
                raise KeyboardInterrupt from None


def has_come() -> bool:
    """Whether the open block of `remembered` was interrupted. Dagster takes SIGTERM for an interrupt too."""
    numbers = b""
    if _inboxes:
        with suppress(BlockingIOError):
            numbers = _inboxes[-1].recv(_MOST_SIGNALS_READ, socket.MSG_PEEK)
    return signal.SIGINT in numbers or signal.SIGTERM in numbers
