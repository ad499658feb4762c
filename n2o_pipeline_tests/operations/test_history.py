"""Who changed what, and why."""

import getpass
import shutil
import subprocess

import pytest

from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import acm0019, finding

DAYS = ("--from", "2021-01-01", "--to", "2021-01-02")


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    done = subprocess.run(["git", *identity, *arguments], cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout.strip()


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.slow
def test_versions_and_seals_say_who_why_and_from_which_commit(inputs, home, monkeypatch):
    monkeypatch.delenv("N2O_WHO", raising=False)
    case = acm0019()
    git(case.write(inputs), "init")
    git(inputs, "add", ".")
    git(inputs, "commit", "-m", "January")
    commit = git(inputs, "rev-parse", "HEAD")
    n2o("run", inputs, "--why", "January's delivery")
    monkeypatch.setenv("N2O_WHO", "night shift")
    monkeypatch.setenv("N2O_WHY", "A fault was reported")
    published(case.event("ams_fault", "2021-01-03 00:00", "2021-01-03 02:00").write(inputs), home)
    n2o("seal", "p", *DAYS, "--why", "First request for issuance")

    history = n2o_json("history", "p")
    entries = [*history["versions"], *history["seals"]]
    assert [entry["who"] for entry in entries] == [getpass.getuser(), "night shift", "night shift"]
    assert [entry["why"] for entry in entries] == [
        "January's delivery",
        "A fault was reported",
        "First request for issuance",
    ]
    assert [entry["git_commit"] for entry in entries] == [commit] * 3
    assert [entry["git_uncommitted"] for entry in entries] == [False, True, True]
    assert f"git commit {commit}, with changes that were not committed" in n2o("history", "p").stdout


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_repository_that_does_not_hold_the_inputs_gives_no_commit(inputs, home, tmp_path):
    git(tmp_path, "init")
    git(tmp_path, "commit", "--allow-empty", "-m", "Something else")
    assert published(acm0019().write(inputs), home).authorship["git_commit"] is None


def test_history_shows_old_and_new_values(inputs, home):
    case = acm0019().regulate("2030-01-01", kg_per_t=4)
    case.event("ams_fault", "2021-01-02 00:00", "2021-01-02 02:00", reason="Probe")
    case.event("ams_fault", "2021-01-03 00:00", "2021-01-03 02:00", reason="Pump")
    published(case.write(inputs), home)
    del case.config["events"][0]
    case.regulations[0]["kg_per_t"] = 2
    case.period["gwp"] = 250
    published(case.write(inputs), home)

    regulation, *keys = n2o_json("history", "p")["versions"][1]["changes"]
    assert regulation == "regulation R1 changed: kg_per_t changed from 4.0 to 2.0"
    gwp, event = sorted(keys)
    assert gwp.startswith("plant.yaml key crediting_periods[0].gwp changed from nothing to 250")
    assert event.startswith("plant.yaml key events[0] removed: {")
    assert "start: 2021-01-02" in event
    assert "reason: Probe" in event


def test_no_line_of_a_reason_reads_as_a_seal(inputs, home, monkeypatch):
    monkeypatch.setenv("N2O_WHO", "Ann\r\nVersion 9")
    monkeypatch.setenv("N2O_WHY", "Routine\nSealed 2099-01-01 to 2099-12-31: 1 credit")
    published(acm0019().write(inputs), home)
    assert n2o("history", "p").stdout.splitlines()[1:5] == [
        "  By: Ann",
        "       Version 9",
        "  Why: Routine",
        "       Sealed 2099-01-01 to 2099-12-31: 1 credit",
    ]


def test_a_warning_of_several_crediting_periods_says_its_sentence_once(inputs):
    case = acm0019()
    case.config.pop("eligibility", None)
    first = case.period | {"start": "2021-01-01", "end": "2021-01-01"}
    case.config["crediting_periods"] = [first, first | {"start": "2021-01-02", "end": "2021-12-31"}]
    warning = finding(case.outcome(inputs), "eligibility_undeclared")
    assert warning["message"].count("are not declared") == 1
