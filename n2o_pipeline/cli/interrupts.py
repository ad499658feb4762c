"""Makes Ctrl+C end a command wherever it strikes, and without a traceback."""

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_AGAIN_AFTER_S = 0.02


@contextmanager
def never_lost() -> Iterator[None]:
    """Python drops an interrupt that comes during a finalizer, and the command would go on. So it is sent again."""
    earlier_hook = sys.unraisablehook

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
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
