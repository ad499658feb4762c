"""Evidence archives, and `n2o verify`."""

import json
import shutil
from datetime import date
from importlib import metadata

import pytest

from n2o_pipeline import __version__
from n2o_pipeline.core import limits
from n2o_pipeline_tests.support.archives import altered, evidence_of, json_change, members_of
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import acm0019, am0034

RAW = "inputs/p/ams-2012-01.csv"
FIGURES = "results/figures.json"
RESULTS = "results/results.json"
LEDGER = "results/hourly_ledger.csv"
SCOPE = "AM0034 from 2012-01-05"


def evidence_in(folder, case):
    publication = published(case.write(folder / "inputs"), folder / "home")
    return evidence_of(publication, folder / "evidence.zip")


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evidence")
    path = evidence_in(folder, am0034().regulate("2012-01-07", kg_per_t=4))
    shutil.rmtree(folder / "inputs")
    shutil.rmtree(folder / "home")
    return path


@pytest.fixture
def of_other_code(evidence, tmp_path):
    change = json_change(lambda manifest: manifest.update(code_version="other"))
    return altered(evidence, tmp_path, "manifest.json", change)


def test_the_archive_alone_verifies(evidence):
    output = n2o("verify", evidence).stdout
    assert "Verified: 3,571 credits" in output
    assert "Not compared" not in output


@pytest.mark.slow
def test_the_same_results_give_the_same_bytes_in_another_home_with_another_history(evidence, tmp_path, monkeypatch):
    monkeypatch.setenv("N2O_WHO", "another account")
    evidence_in(tmp_path, am0034())
    again = evidence_in(tmp_path, am0034().regulate("2012-01-07", kg_per_t=4))
    assert again.read_bytes() == evidence.read_bytes()


def test_the_archive_has_the_figures_of_its_period_and_the_versions_used(inputs, home, tmp_path):
    case = acm0019()
    case.config["timezone"] = "Europe/Madrid"
    publication = published(case.write(inputs), home)
    members = members_of(evidence_of(publication, tmp_path / "evidence.zip", last_day=date(2021, 1, 1)))
    manifest = json.loads(members["manifest.json"])
    assert manifest["format_version"] == 3
    assert manifest["release"] == __version__
    assert manifest["environment"]["pandas"] == metadata.version("pandas")
    assert "time zone Europe/Madrid" in manifest["environment"]
    # 24 h × (62.5 - 10) kg × 265 = 333.9 t
    assert json.loads(members["results/period_figures.json"])["credits_period"]["value"] == 333


def test_a_regulation_of_another_plant_is_no_difference(inputs, home, tmp_path):
    neighbour = acm0019()
    neighbour.config["jurisdiction"] = "XB"
    neighbour.write(inputs, "neighbour")
    case = acm0019().regulate("2030-01-01", kg_per_t=1, jurisdiction="XB")
    case.regulate("2030-01-01", kg_per_t=1, jurisdiction="XC")
    publication = published(case.write(inputs), home)
    assert len(publication.manifest["unbound_regulations"]) == 1
    verdict = n2o_json("verify", evidence_of(publication, tmp_path / "evidence.zip"))
    assert verdict["same_code"]


@pytest.mark.parametrize(
    ("name", "change", "named"),
    [
        (RAW, lambda old: old + b"\n", "ams-2012-01.csv"),
        (RAW, lambda old: old.replace(b"252.5", b"200.0"), "/2012/credits, value"),
        (RAW, lambda old: None, "cannot be calculated"),
        ("inputs/regulations.yaml", lambda old: None, "years[2012], credits"),
        ("inputs/p/plant.yaml", lambda old: old.replace(b"pct: 5", b"pct: 1"), "uncertainty_pct, value"),
        (RESULTS, lambda old: old.replace(b"3571", b"3572"), "years[2012], credits"),
        (RESULTS, json_change(lambda results: results["findings"].pop()), "findings"),
        (LEDGER, lambda old: old.replace(b",25.0,", b",26.0,", 1), "2012-01-05T00:00:00+00:00, production_t"),
        ("parameters.json", lambda old: b"[", "parameters.json is missing or cannot be read"),
        ("results/period_figures.json", lambda old: old.replace(b"3571", b"3572"), "credits_period, value"),
        ("results/summary.txt", lambda old: b"9,999 credits", "neither reads nor makes it"),
    ],
)
def test_a_change_is_named_even_if_the_manifest_is_made_to_match(evidence, tmp_path, name, change, named):
    differences = n2o_json("verify", altered(evidence, tmp_path, name, change), code=1)["differences"]
    assert any(named in difference for difference in differences)


def test_a_member_that_does_not_match_the_manifest_is_named_first(evidence, tmp_path):
    changed = altered(evidence, tmp_path, RAW, lambda old: old + b"\n", rewrite_manifest=False)
    assert n2o_json("verify", changed, code=1)["differences"][0].startswith(f"{RAW} does not have the SHA-256")


def without_last_column(content):
    return b"".join(line.rpartition(b",")[0] + b"\n" for line in content.splitlines())


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (FIGURES, lambda old: b"{}"),
        (FIGURES, json_change(lambda figures: figures.pop(f"{SCOPE}/2012/BE_y"))),
        (FIGURES, json_change(lambda figures: figures[f"{SCOPE}/2012/BE_y"].pop("value"))),
        (FIGURES, json_change(lambda figures: figures[f"{SCOPE}/2012/BE_y"].update(unit="kg"))),
        (FIGURES, json_change(lambda figures: figures.update(invented={"value": 1}))),
        ("parameters.json", lambda old: b"{}"),
        (RESULTS, lambda old: b"{}"),
        (RESULTS, json_change(lambda results: results["years"][0].pop("baseline_tco2e"))),
        (RESULTS, lambda old: old.replace(b'"credits": 3571', b'"credits": 9999, "credits": 3571')),
        (LEDGER, without_last_column),
        ("results/validated_hourly.csv", lambda old: b"\n".join(line[:25] for line in old.splitlines())),
    ],
)
def test_claiming_another_code_version_excuses_no_number(of_other_code, tmp_path, name, change):
    verdict = n2o_json("verify", altered(of_other_code, tmp_path, name, change), code=1)
    assert not verdict["same_code"]
    assert verdict["differences"]


def test_what_another_code_version_excuses_is_said(of_other_code, tmp_path):
    reworded = json_change(lambda figures: figures[f"{SCOPE}/2012/BE_y"].update(label="Other words"))
    changed = altered(of_other_code, tmp_path, FIGURES, reworded)
    changed = altered(changed, tmp_path, RESULTS, json_change(lambda results: results.update(findings=[])))
    not_compared = n2o("verify", changed).stdout.partition("Not compared:")[2]
    assert "the findings" in not_compared
    assert "the description of 1 figure (" in not_compared


def test_a_warning_that_was_taken_out_is_shown(inputs, home, tmp_path):
    case = acm0019()
    case.period["gwp"] = 400
    path = evidence_of(published(case.write(inputs), home), tmp_path / "evidence.zip")
    path = altered(path, tmp_path, "manifest.json", json_change(lambda manifest: manifest.update(code_version="x")))
    path = altered(path, tmp_path, RESULTS, json_change(lambda results: results.update(findings=[])))
    assert any("GWP" in warning["message"] for warning in n2o_json("verify", path)["new_warnings"])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("../outside.txt", b"x", "leads outside"),
        ("/outside.txt", b"x", "leads outside"),
        ("inputs/p/big.csv", bytes(40 * limits.MB), "times its size"),
        ("manifest.json", b'{"format_version": 4}', "Upgrade"),
        ("manifest.json", b'{"format_version": 1, "plant": "../p"}', "plant"),
    ],
    ids=["parent", "root", "bomb", "newer", "plant"],
)
def test_an_unsafe_or_newer_archive_is_refused(evidence, tmp_path, monkeypatch, name, content, message):
    monkeypatch.setattr(limits, "UNPACKED_RATIO_FROM_BYTES", limits.MB)
    changed = altered(evidence, tmp_path, name, lambda _: content, rewrite_manifest=False)
    assert message in n2o("verify", changed, code=2).stderr
