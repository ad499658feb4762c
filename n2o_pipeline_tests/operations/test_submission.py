"""`n2o submission` says how far its figures stand, and never loses or half-writes a file.

The line earns (62.5 - 10) kg × 265 = 13.9125 t an hour, which is 333.9 t a day.
"""

import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline_tests.support import word
from n2o_pipeline_tests.support.commands import ROOT, n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019, am0034
from n2o_pipeline_tests.support.projects import DOCUMENT, submit, write_project

DAYS = ("2021-01-01", "2021-01-04")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def case(inputs, home):
    case = acm0019()
    published(case.write(inputs), home)
    write_project(inputs, ["p"])
    return case


def says(result, out, *sentences):
    """On the console, and in the document."""
    text = word.all_text(out / DOCUMENT)
    return all(sentence in result.stdout and sentence in text for sentence in sentences)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.slow
def test_a_sealed_and_restated_period_of_release_0_1_0(inputs, home, out):
    """The plain AM0034 plant earns 2,400 t × 6.6 kg/t × 310 = 4,910.4 t.

    It was sealed, and then a limit of 4 kg/t on half of its acid took 1,200 t × 3.6 kg/t × 310 = 1,339.2 t away.
    """
    zipfile.ZipFile(ROOT / "n2o_pipeline_tests" / "fixtures" / "home-format-1.zip").extractall(home)
    write_project(am0034().write(inputs), ["p"])
    (seal,) = n2o_json("history", "p")["seals"]
    # The seal is of fewer days, but of all that are credited.
    days = ("2011-07-01", "2012-06-30")
    both = "was sealed in version 1 with 4,910 credits. The latest version, 2, gives 3,571."

    latest = submit(home, out, days, "--inputs", inputs)
    assert ": 3,571 credits" in latest.stdout
    assert says(latest, out, both, "its files are of version 2")

    sealed = submit(home, out, days, "--inputs", inputs, "--as-sealed")
    assert ": 4,910 credits" in sealed.stdout
    assert says(sealed, out, both, "its files are of version 1")
    assert "It is kept as" not in sealed.stdout
    assert "not the one that was sealed" not in sealed.stdout
    files = dict(word.tables_headed(out / DOCUMENT, "Line", "p")[0])
    assert files["evidence.zip"] == files["Sealed evidence"] == seal["evidence_sha256"]


@pytest.mark.slow
def test_after_an_upgrade_the_notice_says_how_to_get_the_sealed_archive(inputs, home, out, tmp_path):
    zipfile.ZipFile(ROOT / "n2o_pipeline_tests" / "fixtures" / "home-0.1.0-second.zip").extractall(home)
    published(am0034().write(inputs, "plain"), home, "plain")
    write_project(inputs, ["plain"])
    (seal,) = n2o_json("history", "plain")["seals"]

    result = submit(home, out, (seal["first_day"], seal["last_day"]), "--inputs", inputs)
    assert hash_of_file(out / "plain" / "evidence.zip") != seal["evidence_sha256"]
    assert says(result, out, "its evidence.zip is not the one that was sealed", "Add --as-sealed")
    command = re.search(r"`n2o (report .*) DIR`", result.stdout)[1]
    n2o(*command.split(), tmp_path / "sealed")
    assert hash_of_file(tmp_path / "sealed" / "evidence.zip") == seal["evidence_sha256"]


@pytest.mark.slow
def test_days_that_another_seal_claims(case, inputs, home, out):
    n2o("seal", "p", "--from", "2021-01-01", "--to", "2021-01-01")
    n2o("seal", "p", "--from", "2021-01-04", "--to", "2021-01-04")
    # With twice the N2O, that day earns 24 h × 42.5 kg × 265 = 270.3 t.
    published(case.level(N2O, 200, "2021-01-01", "2021-01-01").write(inputs), home)
    result = submit(home, out, ("2021-01-03", "2021-01-04"))
    assert ": 667 credits" in result.stdout
    overlap = "The period overlaps 2021-01-04 to 2021-01-04, which was sealed with 333 credits."
    assert says(result, out, overlap, "sealed with 333 credits and has 270 in this version", "p is not sealed.")


@pytest.mark.slow
def test_lines_that_are_provisional_incomplete_out_of_date_and_without_data(inputs, home, out):
    running = acm0019()
    running.period["end"] = "2022-12-31"
    published(running.write(inputs), home)
    published(acm0019("2023-01-01").write(inputs, "later"), home, "later")
    running.event("shutdown", "2021-01-02", "2021-01-02").write(inputs)
    write_project(inputs, ["p", "later"], estimate_tco2e_by_vintage={2021: 100_000})
    (out / "later").mkdir(parents=True)
    (out / "later" / "evidence.zip").write_text("of another period")

    result = submit(home, out, ("2021-01-01", "2022-01-31"))
    states = [
        "p is provisional.",
        "p is out of date.",
        "p is incomplete. Its data do not cover 2021-01-05 to 2022-01-31",
    ]
    assert says(result, out, *states, "later has no data in this period", "the estimate for 2022")
    assert word.tables_headed(out / DOCUMENT, "Vintage", "p")[0][1:] == [
        ["2021 (provisional)", "1,335", "–", "1,335"],
        ["2022", "no data", "–", "no data"],
        ["Total", "1,335", "–", "1,335"],
    ]
    assert not (out / "later" / "evidence.zip").exists()


@pytest.mark.slow
def test_blocked_lines(case, inputs, home, out):
    case.config["eligibility"] = {"regulation_at_start": True}
    case.write(inputs)
    case.write(inputs, "never")
    n2o("run", inputs, code=1)
    result = submit(home, out, DAYS, code=1)
    assert says(result, out, "p is blocked.", "these are earlier results, version 1.", "regulation_at_start")
    write_project(inputs, ["p", "never"])
    assert "nothing is published for its line never" in submit(home, out, DAYS, code=1).stderr


@pytest.mark.slow
def test_two_methodologies_in_turn(inputs, home, out):
    """1,200 t each. At 7.6 - 1 kg/t and a GWP of 310 they earn 2,455.2 t, and at 3.9 - 1 kg/t 1,078.8 t."""
    case = am0034()
    case.period["end"] = "2012-01-06"
    second = {"methodology": "ACM0019", "start": "2012-01-07", "end": "2012-01-08", "abatement": "secondary", "case": 1}
    case.config["crediting_periods"].append(second | {"existing_factors": {2012: 3.9}})
    published(case.write(inputs), home)
    write_project(inputs, ["p"])
    submit(home, out, ("2012-01-01", "2012-12-31"))
    rows = word.tables_headed(out / DOCUMENT, "Vintage", "Line")[0][1:]
    assert [(row[1], row[-1]) for row in rows] == [("p\nAM0034", "2,455"), ("p\nACM0019", "1,078"), ("", "3,533")]
    assert word.tables_headed(out / DOCUMENT, "Vintage", "Project")[0][1] == ["2012", "3,533"]


@pytest.mark.slow
def test_an_edited_document_is_kept_and_a_failure_changes_nothing(case, home, out, monkeypatch):
    n2o("seal", "p", "--from", DAYS[0], "--to", DAYS[1])
    assert "Before you file it" not in submit(home, out, DAYS).stdout
    document = docx.Document(out / DOCUMENT)
    document.add_paragraph("A day's work")
    document.save(out / DOCUMENT)
    before = contents(out)

    replace = Path.replace

    def replace_all_but_the_evidence(source, target):
        if target == out / "p" / "evidence.zip" and "new" in source.parts:
            raise PermissionError(13, "Permission denied", str(target))
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_all_but_the_evidence)
        assert "cannot be replaced" in submit(home, out, DAYS, code=2).stderr
    assert contents(out) == before

    assert "It is kept as" in submit(home, out, DAYS).stdout
    assert "A day's work" in word.all_text(out / "monitoring_report.edited-1.docx")


def test_refusals_write_nothing(case, inputs, home, out, tmp_path):
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked" / "p").symlink_to(inputs / "p")
    before = contents(inputs)
    assert "never written to" in submit(home, inputs / "out", DAYS, code=2).stderr
    assert "never written to" in submit(home, tmp_path / "linked", DAYS, code=2).stderr
    assert contents(inputs) == before

    assert "ends before it starts" in submit(home, out, DAYS[::-1], code=2).stderr
    assert "p has them from 2021-01-01 to 2021-01-04" in submit(home, out, ("2020-01-01", "2020-12-31"), code=2).stderr
    assert "not sealed" in submit(home, out, DAYS, "--as-sealed", code=1).stderr
    (inputs / "projects.yaml").unlink()
    assert "there is no projects.yaml in it" in submit(home, out, DAYS, code=2).stderr
    case.write(inputs, "new")
    write_project(inputs, ["p", "new"])
    assert "Do `n2o run` first" in submit(home, out, DAYS, code=2).stderr
    write_project(inputs, ["p"], id="work")
    moved = inputs.rename(tmp_path / "moved")
    assert "with --inputs" in submit(home, out, DAYS, code=2).stderr
    assert "Did you mean 'work'?" in submit(home, out, DAYS, "--inputs", moved, code=2).stderr
    assert not out.exists()


@pytest.mark.slow
def test_a_line_that_copies_another_is_named(inputs, home, out):
    case = acm0019()
    case.hours *= np.random.default_rng(1).uniform(0.95, 1.05, case.hours.shape)
    published(case.write(inputs), home)
    published(case.write(inputs, "copy"), home, "copy")
    write_project(inputs, ["p", "copy"])
    result = submit(home, out, DAYS)
    assert says(result, out, "copy is a copy of another line.", "are those of p in 2021-01-01 to 2021-01-04")
    assert "p is a copy" not in result.stdout


@pytest.mark.slow
def test_a_signed_seal_that_ends_where_a_regulation_ends_the_crediting(inputs, home, out, tmp_path):
    published(acm0019().regulate("2021-01-03", kg_per_t=1.0).write(inputs), home)
    write_project(inputs, ["p"])
    key = Ed25519PrivateKey.generate().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (tmp_path / "key.pem").write_bytes(key)
    n2o("seal", "p", "--from", "2021-01-01", "--to", "2021-01-02", "--sign", tmp_path / "key.pem")
    result = submit(home, out, DAYS, "--as-sealed")
    assert ": 667 credits" in result.stdout
    assert "not sealed" not in result.stdout
    assert "already claimed" not in result.stdout
    assert (out / "p" / "evidence.zip.sig").is_file()


@pytest.mark.slow
def test_a_line_is_held_against_its_year_s_total_as_a_seal_would_be(case, inputs, home, out):
    case.hours *= np.random.default_rng(1).uniform(0.95, 1.05, case.hours.shape)
    published(case.write(inputs), home)
    n2o("seal", "p", "--from", "2021-01-01", "--to", "2021-01-02")
    # Two days are sealed under the old id, two are asked for, and three remain.
    case.period["start"] = "2021-01-02"
    published(case.write(inputs, "renamed"), home, "renamed")
    write_project(inputs, ["renamed"])
    refusal = n2o("seal", "renamed", "--from", "2021-01-03", "--to", "2021-01-04", code=1).stderr
    problem = re.search(r"seals would claim [\d,]+ credits of 2021, which now has [\d,]*\d", refusal)[0]
    result = submit(home, out, ("2021-01-03", "2021-01-04"))
    assert says(result, out, "renamed is claiming more than its year has.", problem)
    assert "a copy of another line" not in result.stdout
