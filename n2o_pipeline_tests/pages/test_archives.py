"""The pages of an evidence archive alone, also of one that an earlier release wrote."""

import re
import zipfile

import pytest

from n2o_pipeline.evidence.zip_file import RESULTS
from n2o_pipeline_tests.releases.test_first_release import FIXTURES, whole_evidence
from n2o_pipeline_tests.support.archives import altered, json_change
from n2o_pipeline_tests.support.commands import n2o, n2o_json
from n2o_pipeline_tests.support.processes import eventually, running
from n2o_pipeline_tests.support.site import Site, site_of_archive

NOTICE = "this archive's inputs give other results than it states"


def archive_of(release, plant, folder):
    with zipfile.ZipFile(FIXTURES / f"home-0.1.0-{release}.zip") as home:
        home.extractall(folder / release)
    return whole_evidence(folder / release, plant)


@pytest.mark.slow
def test_a_raw_line_is_three_clicks_from_the_archive_of_either_release_and_fits_a_phone(tmp_path, page):
    page.set_viewport_size({"width": 390, "height": 800})
    for release in ("first", "second"):
        with site_of_archive(archive_of(release, "plain", tmp_path)) as site:
            page.goto(site.url)
            assert "4,910 credits" in page.inner_text(".headline")
            assert NOTICE not in page.inner_text("body")
            for link in ("a:text-is('2012')", "a:text-is('January')", "a[href*='/hours/2012-01-05T00:00']"):
                page.locator(link).first.click()
                page.wait_for_load_state()
                assert page.evaluate("document.documentElement.scrollWidth") == 390
            assert page.inner_text("tr.cited").split()[:3] == [
                "98",
                "2012-01-05",
                "00:00,25.0,101000.0,890.0,450000.0,7000.0,10.0,252.5",
            ]
    assert page.outside == []


@pytest.mark.parametrize("plant", ["abatement-off", "now-blocked"])
def test_where_today_s_rules_differ_every_page_says_so_and_shows_the_archive_s_figures(tmp_path, plant):
    archive = archive_of("first", plant, tmp_path)
    with zipfile.ZipFile(archive) as content:
        stated = int(re.search(rb'"credits": (\d+)', content.read(RESULTS))[1])
    assert n2o_json("verify", archive, code=1)["credits"] != stated
    with site_of_archive(archive) as site:
        year = f"/plants/{plant}/years/2012"
        figure = site.links(year)[f"{stated:,}"]
        assert f"{stated:,} credits" in site.text(year)
        assert f"{stated:,} tCO2e" in site.text(figure)
        others = ("", "/months/2012-01", "/hours/2012-01-05T00:00", "/files/ams-2012-01.csv")
        for address in (year, figure, *(f"/plants/{plant}{path}" for path in others)):
            assert NOTICE in site.text(address)
        assert site.marked_lines(f"/plants/{plant}/hours/2012-01-05T00:00") == [98]
        assert site.status(f"/plants/{plant}?version=0123456789ab") == 404


def test_an_archive_that_was_altered_is_refused_or_said_to_differ(tmp_path):
    archive = archive_of("second", "plain", tmp_path)
    more_credits = json_change(lambda results: results["years"][0].update(credits=9_999))
    refusal = n2o("view", altered(archive, tmp_path, RESULTS, more_credits, rewrite_manifest=False), code=1).stderr
    assert "does not match its manifest. results/results.json does not have the SHA-256" in refusal
    assert "cannot be read" in n2o("view", altered(archive, tmp_path, RESULTS, lambda _: b"[]"), code=1).stderr
    with site_of_archive(altered(archive, tmp_path, RESULTS, more_credits)) as site:
        assert NOTICE in site.text("/plants/plain")
        assert "the archive says '9999', but its inputs give '4910'" in site.text("/plants/plain")


@pytest.mark.slow
def test_the_command_serves_an_archive_and_leaves_nothing_behind(tmp_path):
    archive = archive_of("first", "abatement-off", tmp_path)
    log = tmp_path / "view.log"
    (tmp_path / "temporary").mkdir()
    with running(log, "view", archive, TMPDIR=str(tmp_path / "temporary")) as process:
        address = eventually(lambda: re.search(r"http://127\.0\.0\.1:\d+", log.read_text()))[0]
        assert NOTICE in Site(address).text("/")
        process.terminate()
        assert process.wait(60) == 0
    assert list((tmp_path / "temporary").iterdir()) == []


def test_an_archive_whose_files_are_now_refused_still_shows_its_figures_and_its_files(tmp_path):
    def with_a_conflict(content):
        return content + content.splitlines(keepends=True)[-1].replace(b"25.0", b"26.0")

    archive = altered(
        archive_of("second", "plain", tmp_path), tmp_path, "inputs/plain/ams-2012-01.csv", with_a_conflict
    )
    with site_of_archive(archive) as site:
        hour = site.text("/plants/plain/hours/2012-01-05T00:00")
        assert "51.150 tCO2e" in hour
        assert "Today's reader refuses this archive's files" in hour
        assert site.marked_lines("/plants/plain/files/ams-2012-01.csv?lines=194") == [194]
        for path in ("", "/years/2012", "/months/2012-01", "/hours?warning=1", "/sample", "/review"):
            assert NOTICE in site.text(f"/plants/plain{path}")
