"""Serves a home's reports and Data Docs, read-only and on loopback, so that the UI can link to them."""

import mimetypes
import os
import shutil
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import whole_number
from n2o_pipeline.store.home import Home

PORT_VARIABLE = "N2O_FILES_PORT"
URL_VARIABLE = "N2O_FILES_URL"
LOOPBACK = "127.0.0.1"
SERVED_FOLDERS = ("reports", "data_docs")


def _home_id(home: Home) -> str:
    """It is in every link, so that a link never opens the files of another home."""
    return hash_of(str(home.path))[:8]


def port_of(home: Home) -> int:
    """Links are recorded before any server runs, so by default the port follows from the home's path."""
    default = 20_000 + int(_home_id(home), 16) % 10_000
    return whole_number(PORT_VARIABLE, default, highest=65_535)


def link_to(home: Home, path: Path) -> str:
    base = os.environ.get(URL_VARIABLE, "").rstrip("/") or f"http://{LOOPBACK}:{port_of(home)}"
    return f"{base}/{_home_id(home)}/{quote(path.relative_to(home.path).as_posix())}"


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, home: Home, *arguments: Any) -> None:
        self.home = home
        super().__init__(*arguments)

    def do_GET(self) -> None:
        # A web page elsewhere could otherwise give its own name this address, and read the files.
        known_hosts = {LOOPBACK, "localhost", urlsplit(os.environ.get(URL_VARIABLE, "")).hostname or LOOPBACK}
        if self.headers.get("Host", "").partition(":")[0].lower() not in known_hosts:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Set {URL_VARIABLE} to use another host name")
            return
        path = self._requested_file()
        if not path:
            self.send_error(HTTPStatus.NOT_FOUND, explain="This home has no such report or Data Docs page")
            return
        with path.open("rb") as file:
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", mimetypes.guess_type(path.name)[0] or "application/octet-stream")
            self.send_header("Content-Length", str(os.fstat(file.fileno()).st_size))
            self.send_header("Cache-Control", "no-cache")
            self.send_header("X-Content-Type-Options", "nosniff")
            self.end_headers()
            shutil.copyfileobj(file, self.wfile)

    def _requested_file(self) -> Path | None:
        home_id, _, name = unquote(urlsplit(self.path).path).lstrip("/").partition("/")
        if home_id != _home_id(self.home):
            return None
        try:
            path = (self.home.path / name).resolve()
            is_served = any(path.is_relative_to((self.home.path / folder).resolve()) for folder in SERVED_FOLDERS)
            return path if is_served and path.is_file() else None
        except (OSError, ValueError):
            return None

    def log_message(self, format: str, *arguments: Any) -> None:
        """The service's log is Dagster's."""


def file_server(home: Home) -> ThreadingHTTPServer:
    """Raises OSError if the port is taken."""
    return ThreadingHTTPServer((LOOPBACK, port_of(home)), partial(_Handler, home))
