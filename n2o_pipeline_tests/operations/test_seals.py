"""Seals, restatements, status and what-if."""

import os
from datetime import UTC, datetime

import pytest
import yaml

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.operations.input_watch import advance, signature
from n2o_pipeline.operations.status import overdue
from n2o_pipeline.pipeline.inputs import parsed_plant
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.store import archive
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019, am0034

FIRST = ("--from", "2012-01-05", "--to", "2012-01-06")
SECOND = ("--from", "2012-01-07", "--to", "2012-01-08")


@pytest.mark.usefixtures("either_database")
@pytest.mark.slow
def test_a_seal_stays_and_later_results_are_restatements(inputs, home, tmp_path):
    case = am0034()
    published(case.write(inputs), home)
    sealed = n2o_json("seal", "p", *FIRST)
    assert sealed["credits"] == 2455
    assert "overlaps the sealed period" in n2o("seal", "p", "--from", "2012-01-06", "--to", "2012-01-08", code=1).stderr

    published(case.regulate("2012-01-07", kg_per_t=7).write(inputs), home)
    assert n2o_json("history", "p")["seals"][0]["restatements"] == []
    case.regulate("2012-01-06", until="2012-01-06", kg_per_t=4).write(inputs)
    for said in (n2o("run", inputs).stdout, n2o("run", inputs).stdout, n2o("run", inputs, "--json").stderr):
        assert "SEALED FIGURES OF p HAVE CHANGED" in said
        assert "6 January 2012: regulation R2 added" in said
        assert "The next submission deducts 670 credits" in said
    (seal,) = n2o_json("history", "p")["seals"]
    assert seal["credits"] == 2455
    assert seal["restatements"][0]["difference_tco2e"] == -670
    assert "(-670): regulation R2 added" in n2o("history", "p").stdout
    assert b"2455,3," in n2o("export", "p", "restatement_history").stdout_bytes
    assert not log.check_passed(home, "annual_emission_reductions", "sealed_periods_are_unchanged")
    assert "seals would claim" in n2o("seal", "p", *SECOND, code=1).stderr

    (inputs / "p/ams-2012-01.csv").unlink()
    n2o("report", "p", *FIRST, "--version", 1, "--out", tmp_path / "again")
    assert hash_of_file(tmp_path / "again/evidence.zip") == sealed["evidence_sha256"]


def test_a_restatement_names_the_file_key_or_code_that_caused_it(inputs, home, monkeypatch):
    case = am0034()
    published(case.write(inputs), home)
    n2o("seal", "p", *FIRST)
    published(case.level(N2O, 300, "2012-01-05").write(inputs), home)
    case.period["uncertainty_pct"] = 6
    monkeypatch.setattr("n2o_pipeline.pipeline.inputs.calculation_version", lambda _methodologies: "next")
    published(case.write(inputs), home)
    by_file, by_key = (row["cause"] for row in n2o_json("history", "p")["seals"][0]["restatements"])
    assert by_file == "file ams-2012-01.csv changed"
    assert by_key.startswith(
        "plant.yaml key crediting_periods[0].uncertainty_pct changed from 5.0 to 6.0; code version changed"
    )


def test_provisional_undelivered_or_outdated_figures_are_not_sealed(inputs, home):
    case = am0034()
    published(case.write(inputs), home)
    assert "the data end at" in n2o("seal", "p", "--from", "2012-01-05", "--to", "2012-01-09", code=1).stderr
    case.period["end"] = "2012-12-31"
    case.write(inputs)
    assert "out of date" in n2o("seal", "p", *FIRST, code=1).stderr
    published(inputs, home)
    assert "provisional" in n2o("seal", "p", *FIRST, code=1).stderr


def test_status(inputs, home):
    case = acm0019()
    case.period["end"] = "2021-12-31"
    published(case.write(inputs), home)
    case.level(N2O, 90).write(inputs)
    state = n2o_json("status")["plants"]["p"]
    assert state["last_delivered_hour"] == "2021-01-04T23:00:00+00:00"
    assert state["out_of_date"] == ["file ams-2021-01.csv changed"]
    assert "2021-01 is overdue" in n2o("status").stdout


def test_status_and_seal_hash_only_the_files_that_changed(inputs, home, monkeypatch):
    monkeypatch.setattr(archive, "SETTLED_NS", 0)
    published(acm0019("2021-01-30").write(inputs), home)
    hashed = []

    def noting_extracts(path):
        if path.suffix == ".csv":
            hashed.append(path.name)
        return hash_of_file(path)

    monkeypatch.setattr(archive, "hash_of_file", noting_extracts)
    n2o("seal", "p", "--from", "2021-01-30", "--to", "2021-01-31")
    assert "Up to date" in n2o("status").stdout
    assert hashed == []

    # An edit that keeps the file's size and modification time.
    path = inputs / "p/ams-2021-02.csv"
    before = path.stat()
    path.write_text(path.read_text().replace("101.0", "102.0"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    for _ in range(2):
        assert "file ams-2021-02.csv changed" in n2o("status").stdout
    assert hashed == ["ams-2021-02.csv"]
    assert published(inputs, home).version == 2


@pytest.mark.parametrize(("today", "expected"), [((2021, 3, 10), False), ((2021, 3, 11), True)])
def test_a_month_is_overdue_ten_days_after_its_end(today, expected):
    plant = parsed_plant(yaml.safe_dump(acm0019(days=90).config).encode(), "p")
    assert bool(overdue(plant, datetime(2021, 2, 1, tzinfo=UTC), datetime(*today, tzinfo=UTC))) == expected
    assert not overdue(plant, datetime(2021, 4, 1, tzinfo=UTC), datetime(2030, 1, 1, tzinfo=UTC))


def test_a_change_is_due_once_it_has_come_to_rest():
    watch = {}
    ticks = [("a", 0), ("b", 50), ("b", 100), ("b", 110), ("b", 500), ("a", 600), ("a", 660)]
    assert [advance(watch, seen, now_s, 60) for seen, now_s in ticks] == [False, False, False, True, False, False, True]


def test_new_changed_and_removed_inputs_are_seen_but_not_another_jurisdiction_s_rule(inputs):
    folder = InputFolder((case := acm0019()).write(inputs))
    seen = [signature(folder, "p")]
    (inputs / "regulations.yaml").write_text("regulations: [{id: R, jurisdiction: XB, from: 2021-01-01, kg_per_t: 1}]")
    assert signature(folder, "p") == seen[0]
    for change in (
        lambda: (inputs / "p/ams-new.csv").write_text("a"),
        lambda: (inputs / "p/ams-new.csv").write_text("ab"),
        lambda: (inputs / "p/ams-2021-01.csv").unlink(),
        lambda: (inputs / "regulations.yaml").write_text(
            yaml.safe_dump({"regulations": case.regulate("2021-01-01", kg_per_t=1).regulations})
        ),
    ):
        change()
        assert signature(folder, "p") not in seen
        seen.append(signature(folder, "p"))


def test_what_if_stores_nothing(inputs, home, tmp_path):
    case = am0034()
    case.write(inputs)
    (tmp_path / "draft.yaml").write_text("regulations: [{id: D, jurisdiction: XA, from: 2012-01-07, kg_per_t: 4}]")
    (year,) = n2o_json("what-if", inputs, "--regulations", tmp_path / "draft.yaml")["plants"]["p"]["years"]
    assert year == {"year": 2012, "credits_before": 4910, "credits_after": 3571, "difference": -1339}
    case.period["uncertainty_pct"] = 10
    (tmp_path / "other.yaml").write_text(yaml.safe_dump(case.config))
    assert "4,612" in n2o("what-if", inputs, "--plant-yaml", tmp_path / "other.yaml").stdout
    assert not home.exists()
