"""The releases' names and order, and the corrections that `n2o verify` names for an archive of each."""

import re
import zipfile

import pytest

from n2o_pipeline import __version__, releases
from n2o_pipeline.methodologies.base import Correction
from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline_tests.releases.test_first_release import FIXTURES, whole_evidence
from n2o_pipeline_tests.support.archives import altered, evidence_of, json_change
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import acm0019, am0034


def test_the_command_gives_the_version():
    assert n2o("--version").stdout.endswith(f"version {__version__}\n")


def test_releases_are_ordered_by_their_numbers():
    in_order = ["0.1.0 (first)", "0.1.0 (second)", "0.1.1", "0.2.0", "0.10.0", "1.0.0"]
    for index, release in enumerate(in_order):
        assert [other for other in in_order if releases.is_later(release, than=other)] == in_order[:index]


def test_no_correction_is_of_a_release_that_is_still_to_come():
    corrections = [item for methodology in METHODOLOGIES.values() for item in methodology.corrections]
    assert corrections
    assert [item.rule for item in corrections if releases.is_later(item.release, than=__version__)] == []


@pytest.fixture
def made_up_corrections(monkeypatch):
    corrections = (
        Correction("Made in the second 0.1.0", lambda _given: True, release="0.1.0 (second)"),
        Correction("Made in 0.2.0", lambda _given: True, release="0.2.0"),
        Correction("Made in 0.2.0, for other plants", lambda _given: False, release="0.2.0"),
        Correction("Made in 99.0.0", lambda _given: True, release="99.0.0"),
    )
    monkeypatch.setattr(releases, "_SHARED_CORRECTIONS", corrections)


def with_other_credits(evidence, folder):
    """As a rule that has since been corrected might have given them."""
    return altered(evidence, folder, "results/results.json", lambda old: old.replace(b": 4910,", b": 4999,"))


@pytest.mark.usefixtures("made_up_corrections")
@pytest.mark.parametrize(
    ("release", "named"),
    [
        ("first", ["Made in the second 0.1.0", "Made in 0.2.0", "Made in 99.0.0"]),
        ("second", ["Made in 0.2.0", "Made in 99.0.0"]),
    ],
)
def test_the_corrections_after_an_earlier_release_are_named(home, tmp_path, release, named):
    zipfile.ZipFile(FIXTURES / f"home-0.1.0-{release}.zip").extractall(home)
    evidence = whole_evidence(home, "plain")
    assert n2o_json("verify", evidence)["corrected_rules"] == []
    differing = with_other_credits(evidence, tmp_path)
    assert n2o_json("verify", differing, code=1)["corrected_rules"] == named
    assert f"corrected after release 0.1.0 ({release})" in n2o("verify", differing, code=1).stdout


@pytest.mark.usefixtures("made_up_corrections")
def test_a_later_release_will_name_its_corrections_for_today_s_archives(inputs, home, tmp_path):
    evidence = evidence_of(published(am0034().write(inputs), home), tmp_path / "evidence.zip")
    differing = with_other_credits(evidence, tmp_path)
    # No correction lies between an archive and the very code that made it.
    assert n2o_json("verify", differing, code=1)["corrected_rules"] == []
    of_other_code = altered(differing, tmp_path, "manifest.json", json_change(lambda old: old.update(code_version="x")))
    assert n2o_json("verify", of_other_code, code=1)["corrected_rules"] == ["Made in 99.0.0"]

    misnamed = altered(evidence, tmp_path, "manifest.json", json_change(lambda old: old.update(release="next")))
    assert "manifest.json release" in n2o("verify", misnamed, code=2).stderr


def test_the_reader_is_not_blamed_for_other_means_in_an_archive_that_today_s_reader_made(inputs, home, tmp_path):
    evidence = evidence_of(published(acm0019().write(inputs), home), tmp_path / "evidence.zip")
    of_other_code = altered(evidence, tmp_path, "manifest.json", json_change(lambda old: old.update(code_version="x")))
    member = "results/validated_hourly.csv"
    changed = altered(of_other_code, tmp_path, member, lambda old: old.replace(b",101000.0,", b",10100.0,"))
    assert n2o_json("verify", changed, code=1)["corrected_rules"] == []


@pytest.mark.parametrize("name", ["home-0.1.0-first", "home-0.1.0-second", "home-format-1", "home-before-corrections"])
def test_no_fixture_holds_a_path_of_the_machine_that_made_it(name):
    with zipfile.ZipFile(FIXTURES / f"{name}.zip") as archive:
        content = b"".join(archive.read(member) for member in archive.namelist())
    assert re.findall(rb"/(?:tmp|home|root|work|Users|var)/[\w./-]*", content) == []
