"""A pattern matches the same files on every system, and only names that a verifier can unpack are published."""

import json
import os
import sys
import zipfile

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from n2o_pipeline import releases
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.evidence.verify import inputs_in, verify
from n2o_pipeline.evidence.zip_file import ArchiveManifest
from n2o_pipeline.operations.input_watch import signature
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.plant.file_names import matching_paths, unportable_names
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline_tests.support.archives import evidence_of
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.export_files import zipped
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.reading import hours, lines, read, table, write_plant

only_on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems cannot hold such names")


def hour(number, value=5):
    return table(f"2024-03-14 {number}:00,{value}")


def test_sources_members_and_supersessions_ignore_letter_case(inputs):
    files = {"a.csv": hour(13), "B.CSV": hour(14), "New.Csv": hour(14, 6), "c.CSV.ZIP": zipped({"D.CSV": hour(15)})}
    rule = {"file": "x/new.csv", "over": "x/b.*"}
    sources = [{"files": "X/*.csv*", "members": "*.csv", "interval": "1h"}]
    assert hours(read(inputs, files, supersedes=[rule], sources=sources)) == {
        "03-14 13": 5,
        "03-14 14": 6,
        "03-14 15": 5,
    }


def test_an_accent_matches_however_it_is_stored(inputs):
    write_plant(inputs, {"MA\u0308RZ.csv": hour(13)})
    assert len(InputFolder(inputs).files("p", "x/m\u00e4rz.csv")) == 1


def test_logs_the_watcher_and_the_evidence_ignore_it_too(inputs, home, tmp_path):
    case = acm0019()
    case.config["events"] = [{"files": "log.csv"}]
    case.files["LOG.CSV"] = lines("kind,start,end", "ams_fault,2021-01-02 00:00,2021-01-02 02:00")
    export = case.write(inputs) / "p" / "ams-2021-01.csv"
    content = export.read_bytes()
    export.unlink()
    without_export = signature(InputFolder(inputs), "p")
    export.with_name("AMS-2021-01.CSV").write_bytes(content)
    assert signature(InputFolder(inputs), "p") != without_export

    publication = published(inputs, home)
    assert set(publication.manifest["files"]) == {"AMS-2021-01.CSV", "LOG.CSV"}
    assert verify(evidence_of(publication, tmp_path / "evidence.zip")).differences == []


def test_a_draft_has_one_source_for_files_that_differ_in_case(inputs):
    (inputs / "p").mkdir(parents=True)
    for name, day in (("ams_14.csv", 14), ("AMS_15.CSV", 15)):
        (inputs / "p" / name).write_text(table(*(f"2024-03-{day} {n:02}:00,{100 + n}" for n in range(24))))
    n2o("init", inputs / "p", "--methodology", "ACM0019", "--timezone", "UTC")
    assert len(yaml.safe_load((inputs / "p" / "plant.yaml").read_text())["sources"]) == 1
    assert len(n2o("hourly", inputs, "p").stdout.splitlines()) == 1 + 48


@pytest.mark.parametrize(
    ("release", "patterns", "expected"),
    [
        (releases.SECOND, ["*.csv", "*.CSV"], [["a.csv"], ["b:1.CSV"]]),  # made on Linux
        (releases.SECOND, ["*.csv"], [["a.csv", "b:1.CSV"]]),  # made on Windows
        ("0.2.0", ["*.csv", "*.CSV"], [["a.csv", "b:1.CSV"]] * 2),
    ],
)
@only_on_linux
def test_an_archive_s_files_are_found_as_its_release_found_them(tmp_path, release, patterns, expected):
    case = acm0019()
    case.config["sources"] = [{"files": f"x/{pattern}"} for pattern in patterns]
    folder = case.write(tmp_path / "inputs") / "p" / "x"
    folder.mkdir()
    for name in ("a.csv", "b:1.CSV"):
        (folder / name).write_text(hour(13))
    stated = {
        "format_version": releases.evidence_format_of(release),
        "plant": "p",
        "period": {"from": "2021-01-01", "to": "2021-01-02"},
        "code_version": "",
        "files": {"inputs/p/x/a.csv": "", "inputs/p/x/b:1.CSV": ""},
    }
    found = inputs_in(tmp_path, ArchiveManifest.model_validate_json(json.dumps(stated)))
    assert [[file.path.name for file in files] for files in found.files_by_source] == expected


@pytest.mark.parametrize(
    ("names", "problem"),
    [
        (["export\\..\\2021.csv"], r"the sign '\\\\'"),
        (["12:00.csv"], "the sign ':'"),
        (["line\nbreak.csv"], r"the sign '\\n'"),
        (["aux.csv"], "a device"),
        (["old./a.csv"], "ends in a dot"),
        ([os.fsdecode(b"M\xe4rz.csv") if sys.platform == "linux" else ""], "unknown code page"),
        (["a.csv", "A.CSV"], "cannot tell its name from 'p/x/A.CSV'"),
        (["old/a.csv", "Old/b.csv"], "cannot tell its name from 'p/x/Old'"),
    ],
)
@only_on_linux
def test_a_name_that_a_verifier_could_not_unpack_is_refused(inputs, names, problem):
    case = acm0019()
    case.config["sources"].append({"files": "x/**"})
    case.write(inputs)
    for name in names:
        (inputs / "p" / "x" / name).parent.mkdir(parents=True, exist_ok=True)
        (inputs / "p" / "x" / name).write_text(hour(13))
    with pytest.raises(InputError, match=f"{problem}.*Rename it"):
        load_inputs(inputs, "p")


@given(st.lists(st.text("aAä .:\\/?", min_size=1, max_size=6), min_size=1, max_size=3, unique=True))
def test_an_accepted_name_is_one_that_zipfile_would_keep_on_windows(names):
    names = [name for name in names if "" not in name.split("/")]
    if not unportable_names(names):
        assert [zipfile.ZipFile._sanitize_windows_name(name, "/") for name in names] == names
        assert len({name.lower() for name in names}) == len(names)


def test_a_folder_that_cannot_be_opened_is_not_passed_over(tmp_path, monkeypatch):
    (tmp_path / "2024").mkdir()
    scandir = os.scandir

    def refuse_the_year(folder):
        if folder.name == "2024":
            raise PermissionError(13, "Permission denied")
        return scandir(folder)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="2024: the folder cannot be opened"):
        patch.setattr(os, "scandir", refuse_the_year)
        list(matching_paths(tmp_path, ["**", "*.csv"]))
