"""Serves the pages on loopback."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from n2o_pipeline.pages.addresses import LOOPBACK


class PageServer:
    def __init__(self, app: ASGIApp, port: int) -> None:
        """It listens at once, and raises OSError if the port is taken. Port 0 is any free one."""
        self._socket = socket.create_server((LOOPBACK, port))
        # Otherwise each answer on a connection that stays open would wait 40 ms for the browser's acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.url = f"http://{LOOPBACK}:{self._socket.getsockname()[1]}"
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=2
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        """Until a signal."""
        log = logging.getLogger("uvicorn.error")
        log.addFilter(self._is_serving)
        try:
            self._server.run([self._socket])
        finally:
            log.removeFilter(self._is_serving)

    def _is_serving(self, _record: logging.LogRecord) -> bool:
        """A page that is cut short by stopping is no fault, but uvicorn would log its traceback."""
        return not self._server.should_exit

    @contextmanager
    def in_background(self) -> Iterator[None]:
        # Not a daemon thread: an event loop that outlives the interpreter can crash the process as it ends.
        thread = threading.Thread(target=self.run)
        thread.start()
        try:
            yield
        finally:
            self._server.should_exit = True
            thread.join()
