"""What release 0.1.0 (second) stored opens whole. make_released_home.py made the fixture, and describes its plants."""

import json
import zipfile
from datetime import date

import pytest

from n2o_pipeline import __version__, api
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.releases.test_first_release import FIXTURES, LATER_DAYS, SEALED_DAYS, whole_evidence
from n2o_pipeline_tests.support.archives import evidence_of, members_of
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import am0034

PLANTS = ("plain", "new-year", "abatement-off", "reporting")


@pytest.fixture
def released(home):
    with zipfile.ZipFile(FIXTURES / "home-0.1.0-second.zip") as archive:
        archive.extractall(home)
    return home


@pytest.mark.parametrize("plant", PLANTS)
def test_its_versions_and_seals_give_the_same_archives(released, tmp_path, plant):
    hashes = json.loads((released / "whole-archives.json").read_text())
    assert hash_of_file(whole_evidence(released, plant)) == hashes[plant]
    (seal,) = n2o_json("history", plant)["seals"]
    days = [date.fromisoformat(seal[key]) for key in ("first_day", "last_day")]
    sealed = evidence_of(Store(Home.at(released)).publication(plant), tmp_path / "sealed.zip", *days)
    assert hash_of_file(sealed) == seal["evidence_sha256"]


@pytest.mark.parametrize("plant", PLANTS)
def test_its_versions_can_be_explained_and_exported(released, plant):
    year = api.load(plant).years.iloc[-1]
    assert str(year.credits) in n2o("explain", plant, year.year).stdout.replace(",", "")
    assert f",{year.credits}," in n2o("export", plant, "credits_by_vintage").stdout
    assert len(n2o("export", plant, "ledger").stdout.splitlines()) == 1 + 96
    assert "By: a synthetic operator" in n2o("history", plant).stdout


@pytest.mark.parametrize("plant", PLANTS)
def test_its_archives_verify(released, plant):
    verdict = n2o_json("verify", whole_evidence(released, plant))
    assert (verdict["format_version"], verdict["release"]) == (2, "0.1.0 (second)")
    assert verdict["credits"] == api.load(plant).years.credits.sum()


def test_the_archive_that_it_wrote_for_a_seal_verifies(released):
    verdict = n2o_json("verify", released / "sealed-plain.zip")
    assert verdict["credits"] == 2455  # 1,200 t × 6.6 kg/t × 310
    assert verdict["sha256"] == n2o_json("history", "plain")["seals"][0]["evidence_sha256"]


def test_verify_names_the_archive_s_release_and_its_own(released):
    said = n2o("verify", released / "sealed-plain.zip").stdout
    assert f"is of release 0.1.0 (second), and names other code than this program, which is {__version__}." in said
    assert " 1 figures" not in said


@pytest.mark.usefixtures("either_database")
def test_it_runs_on_with_the_same_figures_and_keeps_its_seal(released, inputs, tmp_path):
    new = published(am0034().write(inputs, "plain"), released, "plain")
    history = n2o_json("history", "plain")
    assert [version["credits"] for version in history["versions"]] == [4910, 4910]
    assert history["seals"][0]["restatements"] == []
    assert "overlaps the sealed period" in n2o("seal", "plain", *SEALED_DAYS, code=1).stderr
    assert n2o_json("seal", "plain", *LATER_DAYS)["credits"] == 2455
    assert json.loads(members_of(evidence_of(new, tmp_path / "new.zip"))["manifest.json"])["release"] == __version__

    n2o("report", "plain", *SEALED_DAYS, "--version", 1, "--out", tmp_path)
    assert (tmp_path / "evidence.zip").read_bytes() == (released / "sealed-plain.zip").read_bytes()
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "calculated by n2o-pipeline 0.1.0 (second)" in html
    assert f"written by n2o-pipeline {__version__}" in html
