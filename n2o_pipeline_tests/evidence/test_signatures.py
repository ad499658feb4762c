"""Signed seals."""

import shutil
import subprocess

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from n2o_pipeline_tests.support.archives import altered
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import acm0019

DAYS = ("--from", "2021-01-01", "--to", "2021-01-02")
PEM = serialization.Encoding.PEM


def write_keys(folder, key=None, password=None):
    key = key or ed25519.Ed25519PrivateKey.generate()
    encryption = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    (folder / "private.pem").write_bytes(key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, encryption))
    public = key.public_key().public_bytes(PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    (folder / "public.pem").write_bytes(public)
    return folder


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """A folder with the keys, and the files of a signed seal."""
    folder = write_keys(tmp_path_factory.mktemp("signed"))
    home = folder / "home"
    published(acm0019().write(folder / "inputs"), home)
    n2o("seal", "p", *DAYS, "--sign", folder / "private.pem", "--home", home)
    n2o("report", "p", *DAYS, "--out", folder, "--home", home)
    return folder


def test_the_signers_key_verifies_it(signed):
    assert n2o_json("verify", signed / "evidence.zip", "--public-key", signed / "public.pem")["signature"] == "valid"


def test_another_key_does_not(signed, tmp_path):
    other_key = write_keys(tmp_path) / "public.pem"
    assert n2o_json("verify", signed / "evidence.zip", "--public-key", other_key, code=1)["signature"] == "invalid"


def test_an_archive_that_is_sound_but_not_the_signed_one_fails(signed, tmp_path):
    repacked = altered(signed / "evidence.zip", tmp_path, "parameters.json", lambda same: same)
    key = ("--public-key", signed / "public.pem")
    assert n2o_json("verify", repacked, *key, code=1)["signature"] == "missing"
    verdict = n2o_json("verify", repacked, *key, "--signature", signed / "evidence.zip.sig", code=1)
    assert verdict["signature"] == "invalid"


@pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL is not installed")
def test_openssl_alone_verifies_it(signed):
    for command in (
        "openssl dgst -sha256 -binary -out evidence.sha256 evidence.zip",
        "openssl pkeyutl -verify -rawin -pubin -inkey public.pem -in evidence.sha256 -sigfile evidence.zip.sig",
    ):
        done = subprocess.run(command.split(), cwd=signed, capture_output=True, text=True, check=True)
    assert "Signature Verified Successfully" in done.stdout


def test_a_report_of_other_days_leaves_no_signature_behind(signed, tmp_path):
    shutil.copy(signed / "evidence.zip.sig", tmp_path)
    n2o("report", "p", "--out", tmp_path, "--home", signed / "home")
    assert not (tmp_path / "evidence.zip.sig").exists()


def test_a_key_that_cannot_be_used_seals_nothing_and_a_signature_changes_no_byte(
    signed, inputs, home, tmp_path, monkeypatch
):
    published(acm0019().write(inputs), home)
    sign = ("seal", "p", *DAYS, "--sign", tmp_path / "private.pem")
    assert "no such file" in n2o(*sign, code=2).stderr
    write_keys(tmp_path, ec.generate_private_key(ec.SECP256R1()))
    assert "not an Ed25519 key" in n2o(*sign, code=2).stderr
    assert "not a private key" in n2o("seal", "p", *DAYS, "--sign", tmp_path / "public.pem", code=2).stderr
    write_keys(tmp_path, password=b"right")
    monkeypatch.setenv("N2O_KEY_PASSWORD", "wrong")
    assert "password does not open" in n2o(*sign, code=2).stderr
    assert n2o_json("history", "p")["seals"] == []

    monkeypatch.setenv("N2O_KEY_PASSWORD", "right")
    (with_other_key,) = n2o_json("history", "p", "--home", signed / "home")["seals"]
    assert n2o_json(*sign)["evidence_sha256"] == with_other_key["evidence_sha256"]
