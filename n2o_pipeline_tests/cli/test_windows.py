"""What Windows does otherwise, as far as any system can show it."""

from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from click.testing import CliRunner

from n2o_pipeline.cli.main import main
from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import scratch_folder
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.move_to_postgres import refuse_other_kind
from n2o_pipeline.store.sqlite_files import uri_of
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import am0034


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\N2O data\store.db"), "file:///C:/N2O%20data/store.db"),
        (PureWindowsPath(r"\\server\share\store.db"), "file:////server/share/store.db"),
        (PurePosixPath("/srv/100%?#/store.db"), "file:///srv/100%25%3F%23/store.db"),
    ],
)
def test_a_store_s_uri_has_no_host(path, uri):
    assert uri_of(path) == uri


def test_a_home_on_a_share_is_refused():
    with pytest.raises(StoreError, match=r"network share.*local disk"):
        refuse_other_kind(Home(PureWindowsPath(r"\\server\share\home")))


def test_a_draft_s_folder_is_as_open_as_any_other(tmp_path):
    (tmp_path / "usual").mkdir()
    with scratch_folder(tmp_path) as folder:
        assert folder.stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert not folder.exists()


def test_an_open_workbook_keeps_a_report_whole_and_a_code_page_loses_no_sign(inputs, home, tmp_path, monkeypatch):
    case = am0034()
    case.campaign("P1")["id"] = "Łódź"
    published(case.write(inputs), home)
    exported = CliRunner(charset="cp1252").invoke(main, ["export", "p", "ledger"], catch_exceptions=False)
    assert "Łódź".encode() in exported.stdout_bytes

    out = tmp_path / "out"
    out.mkdir()
    earlier = dict.fromkeys(["report.html", "calculation.xlsx", "evidence.zip"], "earlier")
    for name, text in earlier.items():
        (out / name).write_text(text)
    replace = Path.replace

    def replace_unless_open(source, target):
        if out / "calculation.xlsx" in (source, target):
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    assert f"{out / 'calculation.xlsx'}: cannot be replaced" in n2o("report", "p", "--out", out, code=2).stderr
    assert {path.name: path.read_text() for path in out.iterdir()} == earlier
