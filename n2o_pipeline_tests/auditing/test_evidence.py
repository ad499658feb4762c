import hashlib
import json
import shutil
import zipfile

import pytest

from n2o_pipeline.audit.evidence import write_evidence
from n2o_pipeline.audit.period import period_of
from n2o_pipeline.core import limits
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import am0034

RAW = "inputs/p/ams-2012-01.csv"


def evidence_of(case, folder):
    publication = published(case.write(folder / "inputs"), folder / "home")
    with (folder / "evidence.zip").open("wb") as file:
        write_evidence(publication, period_of(publication), file)
    return folder / "evidence.zip"


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    path = evidence_of(am0034().regulate("2012-01-07", kg_per_t=4), tmp_path_factory.mktemp("evidence"))
    for name in ("inputs", "home"):
        shutil.rmtree(path.parent / name)
    return path


def altered(evidence, folder, name, change, rewrite_manifest=True):
    with zipfile.ZipFile(evidence) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members.get(name))
    members = {member: content for member, content in members.items() if content is not None}
    if rewrite_manifest:
        hashes = {
            member: hashlib.sha256(content).hexdigest()
            for member, content in members.items()
            if member != "manifest.json"
        }
        members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | {"files": hashes})
    with zipfile.ZipFile(folder / "altered.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return folder / "altered.zip"


def test_the_archive_alone_verifies(evidence):
    assert "Verified: 3,571 credits" in n2o("verify", evidence).stdout


def test_the_same_results_give_the_same_bytes_in_another_home_with_another_history(evidence, tmp_path):
    evidence_of(case := am0034(), tmp_path)
    assert evidence_of(case.regulate("2012-01-07", kg_per_t=4), tmp_path).read_bytes() == evidence.read_bytes()


@pytest.mark.parametrize("rewrite_manifest", [False, True])
@pytest.mark.parametrize(
    ("name", "change", "named"),
    [
        (RAW, lambda old: old + b"\n", "ams-2012-01.csv"),
        (RAW, lambda old: old.replace(b"252.5", b"200.0"), "/2012/credits, value"),
        (RAW, lambda old: None, "cannot be calculated"),
        ("inputs/regulations.yaml", lambda old: None, "years[2012], credits"),
        ("inputs/p/plant.yaml", lambda old: old.replace(b"pct: 5", b"pct: 1"), "uncertainty_pct, value"),
        ("results/results.json", lambda old: old.replace(b"3571", b"3572"), "years[2012], credits"),
        ("results/results.json", lambda old: old.replace(b"warning", b"info"), "severity"),
        (
            "results/hourly_ledger.csv",
            lambda old: old.replace(b",25.0,", b",26.0,", 1),
            "2012-01-05T00:00:00+00:00, production_t",
        ),
        ("parameters.json", lambda old: b"[", "parameters.json is missing or cannot be read"),
    ],
)
def test_a_change_is_named_even_if_the_manifest_is_made_to_match(
    evidence, tmp_path, name, change, named, rewrite_manifest
):
    differences = n2o_json("verify", altered(evidence, tmp_path, name, change, rewrite_manifest), code=1)["differences"]
    assert any(named in difference for difference in differences)
    assert rewrite_manifest or differences[0].startswith(name)


def test_claiming_another_code_version_hides_no_figure(evidence, tmp_path):
    other = altered(
        evidence, tmp_path, "manifest.json", lambda old: old.replace(b'"code_version": "', b'"code_version": "0')
    )
    assert n2o_json("verify", other)["same_code"] is False
    other = altered(other, tmp_path, "results/results.json", lambda old: b"{}")
    assert n2o_json("verify", other, code=1)["differences"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("../outside.txt", b"x", "leads outside"),
        ("/outside.txt", b"x", "leads outside"),
        ("inputs/p/big.csv", bytes(40 * limits.MB), "times its size"),
        ("manifest.json", b'{"format_version": 3}', "Upgrade"),
        ("manifest.json", b'{"format_version": 1, "plant": "../p"}', "plant"),
    ],
    ids=["parent", "root", "bomb", "newer", "plant"],
)
def test_an_unsafe_or_newer_archive_is_refused(evidence, tmp_path, monkeypatch, name, content, message):
    monkeypatch.setattr(limits, "UNPACKED_RATIO_FROM_BYTES", limits.MB)
    assert message in n2o("verify", altered(evidence, tmp_path, name, lambda _: content, False), code=2).stderr
