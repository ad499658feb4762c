"""What the server gives out, and what it refuses."""

import asyncio
import threading
import urllib.error
from concurrent.futures import ThreadPoolExecutor

import pytest

from n2o_pipeline.pages.addresses import link_to
from n2o_pipeline.pages.server import PageServer
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests.support.processes import fetch, free_port
from n2o_pipeline_tests.support.site import Site, site_of_home


def test_of_a_home_s_files_it_gives_out_reports_and_nothing_else(home, monkeypatch):
    port = free_port()
    monkeypatch.setenv("N2O_FILES_PORT", str(port))
    report = home / "reports/Ål 2/v1/report.html"
    report.parent.mkdir(parents=True)
    report.write_text("The report")
    (home / "store.db").write_text("The store")
    link = link_to(Home.at(home), report)
    link_of_another_home = link_to(Home.at(home / "other"), home / "other/reports/Ål 2/v1/report.html")

    with site_of_home(home, port) as site:
        assert site.url == f"http://127.0.0.1:{port}"
        assert site.content(link) == b"The report"
        assert site.status(link.replace("v1/report.html", "../../store.db")) == 404
        assert site.status(link_of_another_home) == 404
        with pytest.raises(urllib.error.HTTPError, match="403"):
            fetch(link, headers={"Host": "elsewhere.example.org"})
        with pytest.raises(urllib.error.HTTPError, match="405"):
            fetch(link, body=b"A new report")


@pytest.mark.slow
def test_a_page_that_fails_is_logged_but_not_one_that_stopping_cuts_short(caplog):
    has_begun = threading.Event()

    async def app(scope, _receive, _send):
        if scope["path"] == "/broken":
            raise ValueError("A fault of the page")
        has_begun.set()
        await asyncio.sleep(600)

    server = PageServer(app, 0)
    with ThreadPoolExecutor() as browser, server.in_background():
        assert Site(server.url).status("/broken") == 500
        browser.submit(Site(server.url).status, "/slow")
        assert has_begun.wait(60)
    (record,) = [record for record in caplog.records if record.levelname == "ERROR"]
    assert str(record.exc_info[1]) == "A fault of the page"
