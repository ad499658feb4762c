"""What release 0.1.0 (first) stored opens whole. make_released_home.py made the fixture, and describes its plants."""

import hashlib
import json
import sqlite3
import zipfile
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from n2o_pipeline import api
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.evidence.zip_file import PERIOD_FIGURES, result_files
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support.archives import altered, evidence_of
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import am0034

FIXTURES = Path(__file__).parents[1] / "fixtures"
PLANTS = ("plain", "new-year", "abatement-off", "now-blocked")
SEALED_DAYS = ("--from", "2012-01-05", "--to", "2012-01-06")
LATER_DAYS = ("--from", "2012-01-07", "--to", "2012-01-08")


@pytest.fixture
def released(home):
    with zipfile.ZipFile(FIXTURES / "home-0.1.0-first.zip") as archive:
        archive.extractall(home)
    return home


def whole_evidence(home, plant):
    return evidence_of(Store(Home.at(home)).publication(plant), home / "evidence.zip")


@pytest.mark.parametrize("plant", PLANTS)
def test_its_versions_and_seals_give_the_same_archives(released, tmp_path, plant):
    hashes = json.loads((released / "whole-archives.json").read_text())
    assert hash_of_file(whole_evidence(released, plant)) == hashes[plant]
    (seal,) = n2o_json("history", plant)["seals"]
    days = [date.fromisoformat(seal[key]) for key in ("first_day", "last_day")]
    sealed = evidence_of(Store(Home.at(released)).publication(plant), tmp_path / "sealed.zip", *days)
    assert hash_of_file(sealed) == seal["evidence_sha256"]


@pytest.mark.slow
@pytest.mark.parametrize("plant", ["abatement-off", "now-blocked"])
def test_a_version_that_today_s_rules_would_not_give_is_reported_as_it_was_stored(released, tmp_path, plant):
    (seal,) = n2o_json("history", plant)["seals"]
    n2o("report", plant, "--from", seal["first_day"], "--to", seal["last_day"], "--out", tmp_path / "out")
    assert hash_of_file(tmp_path / "out/evidence.zip") == seal["evidence_sha256"]
    assert f"{seal['credits']:,}" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("plant", PLANTS)
def test_its_versions_can_be_explained_and_exported(released, plant):
    year = api.load(plant).years.iloc[-1]
    assert str(year.credits) in n2o("explain", plant, year.year).stdout.replace(",", "")
    assert f",{year.credits}," in n2o("export", plant, "credits_by_vintage").stdout
    assert len(n2o("export", plant, "ledger").stdout.splitlines()) == 1 + 96
    assert "By: not recorded" in n2o("history", plant).stdout


def test_the_upgrade_changes_no_stored_row(released):
    def rows():
        with closing(sqlite3.connect(released / "store.db")) as connection:
            return {line for line in connection.iterdump() if line.startswith("INSERT") and "store_format" not in line}

    before = rows()
    n2o("history", "plain")
    assert rows() == before


@pytest.mark.parametrize(("plant", "credits"), [("plain", 4910), ("new-year", None)])
def test_its_archives_verify(released, plant, credits):
    verdict = n2o_json("verify", whole_evidence(released, plant))
    assert verdict["format_version"] == 1
    assert verdict["credits"] == (credits or api.load(plant).years.credits.sum())


def test_a_corrected_rule_is_named(released):
    output = n2o("verify", whole_evidence(released, "abatement-off"), code=1).stdout
    assert "a measured hour counts even with abatement off" in output
    assert "reader" not in output


def test_a_rule_that_now_blocks_is_named(released):
    output = n2o("verify", whole_evidence(released, "now-blocked"), code=1).stdout
    assert "blocks the plant" in output
    assert "R1" in output


def test_other_hourly_means_point_to_the_corrected_reader(released, tmp_path):
    as_read_then = altered(
        whole_evidence(released, "plain"),
        tmp_path,
        "results/validated_hourly.csv",
        lambda old: old.replace(b",252.5,", b",25.25,", 1),
    )
    (rule,) = n2o_json("verify", as_read_then, code=1)["corrected_rules"]
    assert "reader" in rule
    assert "docs/reference/releases.md" in rule


@pytest.mark.usefixtures("either_database")
def test_its_seals_hold_against_a_new_version_and_against_a_copy(released, inputs):
    for plant in ("plain", "copy"):
        published(am0034().write(inputs, plant), released, plant)
    history = n2o_json("history", "plain")
    assert [version["credits"] for version in history["versions"]] == [4910, 4910]
    assert history["seals"][0]["restatements"] == []
    assert "overlaps the sealed period" in n2o("seal", "plain", *SEALED_DAYS, code=1).stderr
    assert "already sealed" in n2o("seal", "copy", *SEALED_DAYS, code=1).stderr
    assert n2o_json("seal", "plain", *LATER_DAYS)["credits"] == 2455


def test_a_home_that_does_not_know_its_inputs_seals_nothing_and_shows_no_sample(released):
    assert "does not know its input folder" in n2o("seal", "plain", *LATER_DAYS, code=1).stderr
    plants = n2o_json("status")["plants"]
    assert set(plants) == set(PLANTS)
    assert "does not know its input folder" in plants["plain"]["out_of_date"][0]


@pytest.mark.slow
def test_a_restated_seal_opens_whole(home, tmp_path):
    """The fixture is the plain AM0034 plant, sealed, and then restated by a limit of 4 kg/t on its last two days."""
    with zipfile.ZipFile(FIXTURES / "home-format-1.zip") as archive:
        archive.extractall(home)
    assert [api.load("p", home, version).years.credits[0] for version in (1, 2)] == [4910, 3571]
    (seal,) = n2o_json("history", "p")["seals"]
    assert seal["restatements"][0]["difference_tco2e"] == -1339
    assert "55: 2012-01-03 05:00" in n2o("explain", "p", "--hour", "2012-01-03 05:00", "--version", 1).stdout
    n2o("report", "p", "--version", 1, "--from", seal["first_day"], "--to", seal["last_day"], "--out", tmp_path)
    assert hash_of_file(tmp_path / "evidence.zip") == seal["evidence_sha256"]


def test_the_figures_of_a_period_keep_their_bytes(released):
    """They are made when the archive is written. Even a reworded label would void the hashes in seals.

    If this fails, keep the old wording for the released formats and start a new one.
    """
    stored = Store(Home.at(released)).publication("new-year")
    period = Period(date(2021, 12, 30), date(2022, 1, 1))
    files = result_files(stored.results, stored.outcome, {}, stored.clock, period, format_version=2)
    assert hashlib.sha256(files[PERIOD_FIGURES]).hexdigest()[:16] == "be92fc33f6a60709"


@pytest.mark.slow
def test_its_home_is_backed_up_and_its_seals_outlast_its_store(released, tmp_path):
    assert "4 seals" in n2o("backup", tmp_path / "backup").stdout
    assert n2o("restore", tmp_path / "backup", "--home", tmp_path / "other").stderr == ""

    (released / "store.db").unlink()
    done = n2o("restore", "--seals", code=1)
    assert done.stdout.count("Put back the seal") == 3
    assert "now-blocked" in done.stderr
    (seal,) = n2o_json("history", "plain")["seals"]
    assert (seal["credits"], seal["restatements"]) == (2455, [])
    assert n2o_json("history", "abatement-off")["seals"][0]["restatements"]
