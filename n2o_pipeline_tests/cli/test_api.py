"""The Python functions that mirror a command, and the list of commands."""

import subprocess
import sys
import zipfile
from datetime import date

import click
import pytest

from n2o_pipeline import api
from n2o_pipeline.cli.main import main
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import am0034


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The home of a plant that earns 4,910 credits in January 2012."""
    folder = tmp_path_factory.mktemp("api")
    published(am0034().write(folder / "inputs"), folder / "home")
    return folder / "home"


def test_the_public_names():
    classes = {"BlockedError", "Results", "UserError"}
    functions = {"calculate", "dagster_definitions", "explain", "load", "summary", "verify"}
    assert set(api.__all__) == classes | functions | {"__version__"}
    assert n2o("--version").stdout.split()[-1] == api.__version__


def test_importing_the_api_loads_no_heavy_library():
    heavy = {"dagster", "great_expectations", "matplotlib", "sqlalchemy", "cryptography"}
    program = "import sys, n2o_pipeline.api; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert heavy & set(loaded.split()) == set()


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({"year": 2012, "depth": 2}, [2012, "--depth", 2]),
        ({"campaign": "P1"}, ["--campaign", "P1"]),
        ({"hour": "2012-01-07 10:00"}, ["--hour", "2012-01-07 10:00"]),
        ({"first_day": date(2012, 1, 7), "last_day": "2012-01-08"}, ["--from", "2012-01-07", "--to", "2012-01-08"]),
    ],
)
def test_explain_gives_what_the_command_prints(stored, arguments, flags):
    assert api.explain("p", home=stored, **arguments) == n2o_json("explain", "p", *flags, "--home", stored)


def test_a_year_s_explanation_has_its_credits(stored):
    assert api.explain("p", 2012, home=str(stored))["credits"] == 4910


def test_summary_gives_what_the_command_prints(stored):
    month = api.summary("p", "2012-01", home=stored)
    assert month == api.summary("p", home=stored) == n2o_json("summary", "p", "--home", stored)
    one_day = api.summary("p", first_day="2012-01-07", last_day=date(2012, 1, 7), home=stored)
    assert one_day["plants"]["p"]["production_t"] == 24 * 25


def test_verify_passes_an_archive_and_names_what_was_added_to_it(stored, tmp_path):
    n2o("report", "p", "--out", tmp_path, "--home", stored)
    verdict = api.verify(str(tmp_path / "evidence.zip"))
    assert (verdict["differences"], verdict["credits"]) == ([], 4910)
    with zipfile.ZipFile(tmp_path / "evidence.zip", "a") as archive:
        archive.writestr("inputs/p/note.txt", "added later")
    assert "inputs/p/note.txt" in api.verify(tmp_path / "evidence.zip")["differences"][0]


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda home: api.explain("p", home=home), "Give a year"),
        (lambda home: api.explain("p", 2012, first_day="2012-01-07", home=home), "Give a year"),
        (lambda home: api.explain("p", first_day="7.1.2012", home=home), "like 2025-06-30"),
        (lambda home: api.summary("p", "January", home=home), "like 2025-06,"),
        (lambda home: api.summary("p", "9999-12", home=home), "1980 to 2099"),
        (lambda home: api.verify(home / "evidence.zip", signature="evidence.zip.sig"), "public_key"),
    ],
)
def test_an_unclear_call_says_what_to_give(stored, call, remedy):
    with pytest.raises(api.UserError, match=remedy):
        call(stored)


def test_the_help_lists_every_command_under_a_job():
    text = n2o("--help").stdout
    assert "Other commands" not in text, "Add the new command to COMMANDS_BY_JOB."
    assert [name for name in main.commands if f"\n  {name} " not in text] == []
    assert text.index("Close a month:") < text.index("\n  run ") < text.index("Audit a number:")


def test_a_command_without_a_job_still_shows(monkeypatch):
    monkeypatch.setitem(main.commands, "stray", click.Command("stray", help="Belongs nowhere."))
    assert n2o("--help").stdout.split()[-5:] == ["Other", "commands:", "stray", "Belongs", "nowhere."]
