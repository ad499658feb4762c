"""Ed25519 signatures of evidence archives. What is signed is the 32 bytes of the archive's SHA-256."""

from collections.abc import Callable
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.store.store import Seal

_LARGEST_FILE_BYTES = 65_536
_MAKE_PRIVATE = "Make one with `openssl genpkey -algorithm ed25519 -out private.pem`."
_MAKE_PUBLIC = "The signer makes it with `openssl pkey -in private.pem -pubout -out public.pem`."


def _small_file(path: Path, remedy: str) -> bytes:
    if not path.exists() or path.is_dir():
        raise InputError(str(path), "no such file", remedy)
    with path.open("rb") as file:
        return file.read(_LARGEST_FILE_BYTES)


def private_key_in(path: Path, ask_password: Callable[[], str]) -> Ed25519PrivateKey:
    """A PEM file. The password is asked for only if the key has one."""
    content = _small_file(path, _MAKE_PRIVATE)
    password = ask_password().encode() if b"ENCRYPTED" in content else None
    try:
        key = serialization.load_pem_private_key(content, password)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        if password is not None:
            raise InputError(str(path), "the password does not open this key", "Give the right one.") from None
        raise InputError(str(path), "not a private key in PEM form", _MAKE_PRIVATE) from None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(str(path), "not an Ed25519 key", _MAKE_PRIVATE)
    return key


def public_key_in(path: Path) -> Ed25519PublicKey:
    try:
        key = serialization.load_pem_public_key(_small_file(path, _MAKE_PUBLIC))
    except (ValueError, UnsupportedAlgorithm):
        raise InputError(str(path), "not a public key in PEM form", _MAKE_PUBLIC) from None
    if not isinstance(key, Ed25519PublicKey):
        raise InputError(str(path), "not an Ed25519 key", _MAKE_PUBLIC)
    return key


def signature_path(evidence: Path) -> Path:
    return evidence.with_name(f"{evidence.name}.sig")


def signed(key: Ed25519PrivateKey, evidence_sha256: str) -> bytes:
    return key.sign(bytes.fromhex(evidence_sha256))


def is_signed_by(key: Ed25519PublicKey, signature_file: Path, evidence_sha256: str) -> bool:
    signature = _small_file(signature_file, "Ask the signer for evidence.zip.sig.")
    try:
        key.verify(signature, bytes.fromhex(evidence_sha256))
    except InvalidSignature:
        return False
    return True


def write_signature(seals: list[Seal], evidence: Path) -> Path | None:
    """Beside the archive, if a signed seal has its hash. Otherwise it removes the signature of an earlier archive."""
    path = signature_path(evidence)
    signatures = {seal["evidence_sha256"]: seal["signature"] for seal in seals if seal["signature"]}
    signature = signatures.get(hash_of_file(evidence)) if signatures else None
    if signature is None:
        path.unlink(missing_ok=True)
        return None
    with written_whole(path) as file:
        file.write(bytes.fromhex(signature))
    return path
