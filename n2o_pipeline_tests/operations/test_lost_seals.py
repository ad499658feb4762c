"""A store that lacks seals of its home. The plant earns 333.9 credits a day, or 270.3 with twice the N2O."""

import shutil

import pytest

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence import zip_file
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019


def days(first, last):
    return "--from", f"2021-01-0{first}", "--to", f"2021-01-0{last}"


@pytest.fixture
def sealed(inputs, home, tmp_path):
    """The first two days are sealed, and then the store from before that is put back by hand."""
    published(acm0019().write(inputs), home)
    shutil.copy(home / "store.db", tmp_path / "older.db")
    seal = n2o_json("seal", "p", *days(1, 2), "--why", "Request 1")
    shutil.copy(tmp_path / "older.db", home / "store.db")
    return seal


def test_an_older_store_seals_only_other_days_until_its_seals_are_put_back(sealed):
    refusal = n2o("seal", "p", *days(2, 3), code=1).stderr
    assert "p, 2021-01-01 to 2021-01-02" in refusal
    assert "667 credits" in refusal
    assert "n2o restore --seals" in refusal
    assert "The store lacks what this home has sealed" in n2o("history", "p").stderr
    assert n2o_json("seal", "p", *days(3, 3))["credits"] == 333

    assert "Put back the seal of p" in n2o("restore", "--seals").stdout
    assert n2o_json("history", "p")["seals"][0] == sealed
    assert "overlaps the sealed period" in n2o("seal", "p", *days(2, 2), code=1).stderr
    assert n2o("status").stderr == ""
    assert "has every seal" in n2o("restore", "--seals").stdout


@pytest.mark.usefixtures("sealed")
def test_a_lost_seal_also_holds_for_the_line_under_another_id(inputs, home):
    (inputs / "p").rename(inputs / "q")
    published(inputs, home, "q")
    assert "the store lacks a seal" in n2o("seal", "q", *days(1, 1), code=1).stderr


def test_a_deleted_store_gets_the_sealed_version_back_and_deducts_what_it_claimed_too_many(
    sealed, inputs, home, tmp_path
):
    (home / "store.db").unlink()
    published(acm0019().level(N2O, 200).write(inputs), home)
    assert "the store lacks a seal" in n2o("seal", "p", *days(4, 4), code=1).stderr

    assert n2o("restore", "--seals").stderr == ""
    n2o("report", "p", *days(1, 2), "--version", 2, "--out", tmp_path / "out")
    assert hash_of_file(tmp_path / "out/evidence.zip") == sealed["evidence_sha256"]
    published(inputs, home)
    assert [row["credits"] for row in n2o_json("history", "p")["seals"][0]["restatements"]] == [540]
    assert n2o_json("seal", "p", *days(4, 4))["deducted_credits"] == 667 - 540


def test_a_seal_is_restated_if_the_older_store_has_gone_on(sealed, inputs, home):
    published(acm0019().level(N2O, 200).write(inputs), home)
    n2o("restore", "--seals")
    (seal,) = n2o_json("history", "p")["seals"]
    assert (seal["version"], seal["credits"]) == (1, 667)
    assert [(row["version"], row["credits"]) for row in seal["restatements"]] == [(2, 540)]


def test_a_home_notes_the_seals_of_an_earlier_release_when_it_is_opened(inputs, home):
    published(acm0019().write(inputs), home)
    n2o("seal", "p", *days(1, 1))
    shutil.rmtree(home / "seals")
    n2o("status")
    (home / "store.db").unlink()
    published(inputs, home)
    assert "the store lacks a seal" in n2o("seal", "p", *days(1, 1), code=1).stderr


@pytest.mark.usefixtures("sealed")
def test_a_note_that_cannot_be_read_is_not_taken_for_no_seal(home):
    (note,) = (home / "seals").iterdir()
    note.write_text("{")
    assert note.name in n2o("seal", "p", *days(4, 4), code=2).stderr


@pytest.mark.slow
def test_another_database_does_not_seal_the_same_days(inputs, home, request):
    published(acm0019().write(inputs), home)
    n2o("seal", "p", *days(1, 2))
    (home / "store.db").unlink()
    request.getfixturevalue("postgres")
    published(inputs, home)
    assert "N2O_DATABASE_URL" in n2o("seal", "p", *days(2, 4), code=1).stderr


def test_evidence_that_would_not_verify_is_not_sealed(inputs, home, monkeypatch):
    published(acm0019().write(inputs), home)
    monkeypatch.setattr(zip_file, "input_members", lambda _plant, _hashes: {})
    assert "would not pass `n2o verify`" in n2o("seal", "p", *days(1, 1), code=1).stderr
    assert n2o_json("history", "p")["seals"] == []
