"""Long commands say what they are doing on a terminal, and nowhere else."""

import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from rich.console import Console

from n2o_pipeline.cli.main import main
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.workbook_cases import CASES


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("progress")
    published(next(iter(CASES.values()))().write(folder / "inputs"), folder / "home")
    return folder


@pytest.fixture
def shown(monkeypatch):
    """Gives the texts of a command's status line. A real one skips those that come between two of its frames."""
    texts = []

    @contextmanager
    def status(console, *_arguments, **_options):
        assert console.stderr
        yield SimpleNamespace(update=lambda text: texts.append(text.plain))

    def run(*arguments, is_piped=False):
        monkeypatch.setattr(Console, "status", status)
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        monkeypatch.setattr(sys.stdout, "isatty", lambda: not is_piped)
        texts.clear()
        try:
            main(list(map(str, arguments)))
        except SystemExit as end:
            assert end.code == 0
        return texts

    return run


@pytest.mark.slow
def test_long_work_says_how_far_it_is_but_not_to_a_program(folder, shown, capsys):
    texts = shown("report", "p", "--home", folder / "home", "--out", folder / "out")
    assert "Writing evidence.zip: input 3 of 3" in texts
    assert "Writing calculation.xlsx: sheet Hours, row 1 of 672" in texts
    assert texts[-1] == "Writing report.html"

    verify = ("verify", folder / "out/evidence.zip")
    texts = shown(*verify)
    assert "Reading file 1 of 1" in texts
    assert texts[-1] == "Comparing the results"

    assert not shown(*verify, "--json")
    assert not shown(*verify, is_piped=True)
    assert not capsys.readouterr().err
