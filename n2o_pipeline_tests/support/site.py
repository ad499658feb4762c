"""The pages, served on a loopback port of the test's own."""

import html
import re
import urllib.error
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from n2o_pipeline.evidence.published_version import opened_archive
from n2o_pipeline.pages.app import site
from n2o_pipeline.pages.server import PageServer
from n2o_pipeline.pages.versions import ArchiveVersions, HomeVersions, Versions
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests.support.processes import fetch


class Site:
    def __init__(self, url: str) -> None:
        self.url = url

    def content(self, address: str) -> bytes:
        return fetch(address if address.startswith("http") else self.url + address)

    def html(self, address: str) -> str:
        return self.content(address).decode()

    def text(self, address: str) -> str:
        """What a reader sees, on one line."""
        without_tags = re.sub(r"</?(a|b|mark|strong|code)\b[^>]*>", "", self.html(address))
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", without_tags)).split())

    def links(self, address: str) -> dict[str, str]:
        """By their text."""
        found = re.findall(r'<a [^>]*?href="(/[^"]*)"[^>]*>([^<]*)</a>', self.html(address))
        return {html.unescape(text): html.unescape(target) for target, text in found}

    def marked_lines(self, address: str) -> list[int]:
        return list(map(int, re.findall(r'cited">\s*<th class="n">(\d+)', self.html(address))))

    def status(self, address: str) -> int:
        try:
            self.content(address)
        except urllib.error.HTTPError as error:
            error.close()
            return error.code
        return 200


@contextmanager
def _served(versions: Versions, port: int = 0) -> Iterator[Site]:
    server = PageServer(site(versions), port)
    with server.in_background():
        yield Site(server.url)


def site_of_home(home: Path, port: int = 0):
    return _served(HomeVersions(Home.at(home)), port)


@contextmanager
def site_of_archive(path: Path) -> Iterator[Site]:
    with opened_archive(path) as version, _served(ArchiveVersions(version)) as served:
        yield served
