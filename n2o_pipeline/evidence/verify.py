"""Checks an evidence archive's hashes, and calculates its results again from its inputs alone."""

import csv
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from n2o_pipeline import releases
from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.core.incidents import blocking_in, warnings_in
from n2o_pipeline.evidence import signing
from n2o_pipeline.evidence.comparison import ResultComparison
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.evidence.zip_file import MANIFEST, RESULTS, ArchiveManifest, input_members, result_files, unpack
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import PlantInputs, load_inputs
from n2o_pipeline.pipeline.outcome import Row, outcome_of
from n2o_pipeline.pipeline.results import StepResult, tables_of
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE, InputFolder


@dataclass
class ArchiveVerdict:
    plant: str
    sha256: str
    format_version: int
    release: str
    """The one that made the archive, as far as the archive says."""
    same_code: bool = False
    credits: int | None = None
    """Those that the archive's inputs give for its period."""
    emissions: list[Row] = field(default_factory=list)
    """The reported years that they give, whatever the period."""
    differences: list[str] = field(default_factory=list)
    corrected_rules: list[str] = field(default_factory=list)
    """The corrections since that release which may account for the differences."""
    compared: list[str] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)
    other_versions: list[str] = field(default_factory=list)
    """The libraries and time zone data that were not the archive's in this recalculation."""
    new_warnings: list[FindingJson] = field(default_factory=list)
    """Those of a kind that the archive, made by other code, does not have."""
    signature: str = "not checked"


def verify(path: Path, public_key_file: Path | None = None, signature_file: Path | None = None) -> ArchiveVerdict:
    public_key = signing.public_key_in(public_key_file) if public_key_file else None
    with TemporaryDirectory(prefix="n2o-verify-") as temporary:
        folder = Path(temporary)
        manifest, damaged = unpack(path, folder)
        verdict = ArchiveVerdict(manifest.plant, hash_of_file(path), manifest.format_version, manifest.release)
        if public_key:
            _check_signature(verdict, public_key, signature_file or signing.signature_path(path))
        elif signing.signature_path(path).exists():
            verdict.signature = "not checked; give the signer's --public-key to check it"
        verdict.differences += [f"{name} is damaged." for name in damaged]
        verdict.differences += hash_differences(manifest, folder)
        verdict.compared.append(f"{MANIFEST}: the SHA-256 of {len(manifest.files):,} members")
        try:
            inputs = inputs_in(folder, manifest)
        except InputError as error:
            verdict.differences.append(f"The archive's inputs cannot be calculated. {error}")
            verdict.not_compared.append("any result, since there is nothing to compare it with")
        else:
            recalculate(verdict, manifest, inputs, folder)
    return verdict


def _check_signature(verdict: ArchiveVerdict, public_key: Ed25519PublicKey, signature_file: Path) -> None:
    if not signature_file.is_file():
        verdict.signature = "missing"
        verdict.differences.append(f"There is no signature: {signature_file} is missing. --signature can name another.")
    elif signing.is_signed_by(public_key, signature_file, verdict.sha256):
        verdict.signature = "valid"
    else:
        verdict.signature = "invalid"
        verdict.differences.append(f"{signature_file} is not this key's signature of this archive.")


def hash_differences(manifest: ArchiveManifest, folder: Path) -> Iterator[str]:
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()} - {MANIFEST}
    for name in progress.counted("Checking the hash of file", sorted(present | set(manifest.files))):
        if name not in present:
            yield f"{name} is in the manifest, but not in the archive."
        elif name not in manifest.files:
            yield f"{name} is in the archive, but not in the manifest."
        elif hash_of_file(folder / name) != manifest.files[name]:
            yield f"{name} does not have the SHA-256 that the manifest gives."


def inputs_in(folder: Path, manifest: ArchiveManifest) -> PlantInputs:
    """Those of an unpacked archive, found as its release found them."""
    unpacked = InputFolder(folder / "inputs", is_archive=True)
    if releases.heeded_letter_case(manifest.release):
        # If this misses a file, the archive was made on Windows.
        with suppress(InputError):
            inputs = load_inputs(replace(unpacked, exact_case=True), manifest.plant)
            if not any(name.startswith("inputs/") for name in manifest.files.keys() - _members_read(inputs)):
                return _as_among_other_plants(inputs, manifest)
    return _as_among_other_plants(load_inputs(unpacked, manifest.plant), manifest)


def _members_read(inputs: PlantInputs) -> set[str]:
    return {*input_members(inputs.id, inputs.file_hashes | {PLANT_FILE: ""}), f"inputs/{REGULATIONS_FILE}"}


def _as_among_other_plants(inputs: PlantInputs, manifest: ArchiveManifest) -> PlantInputs:
    """The archive has one plant, so more regulations seem to bind none than did in the plant's input folder."""
    unbound = tuple(text for text in inputs.unbound_regulations if text in manifest.unbound_regulations)
    return replace(inputs, unbound_regulations=unbound)


def recalculate(
    verdict: ArchiveVerdict, manifest: ArchiveManifest, inputs: PlantInputs, folder: Path
) -> dict[str, StepResult]:
    """Adds to the verdict how the archive compares with the results, which it returns."""
    verdict.same_code = manifest.code_version == inputs.manifest()["code_version"]
    # A correction accounts for nothing in an archive whose hashes or signature do not hold.
    may_be_corrected = not verdict.same_code and not verdict.differences
    for name, version in manifest.environment.items():
        if inputs.environment.get(name) != version:
            verdict.other_versions.append(f"{name}: {version} then, {inputs.environment.get(name, 'none')} now")

    results = Calculation(inputs).results()
    outcome = outcome_of(results, inputs)
    if outcome["status"] != "ok":
        for finding in blocking_in(outcome["findings"]):
            rule = f"The rule {finding['code']} blocks the plant: {finding['message']}"
            verdict.differences.append(f"The archive's inputs cannot be calculated. {rule}")
        verdict.not_compared.append("any result, since a blocked plant has none")
        if may_be_corrected:
            verdict.corrected_rules = releases.why_now_blocked(manifest.release)
        return results

    progress.show("Comparing the results")
    period = Period(manifest.period.first_day, manifest.period.last_day)
    files = result_files(results, outcome, inputs.file_hashes, inputs.plant.clock, period, manifest.format_version)
    verdict.credits = sum(vintage["credits"] for vintage in json.loads(files[RESULTS])["monitoring_period"])
    verdict.emissions = outcome.get("emissions", [])
    comparison = ResultComparison(same_code=verdict.same_code, optional_figures=releases.optional_figures(results))
    _compare(comparison, files, folder)

    if comparison.differences and may_be_corrected:
        verdict.corrected_rules = releases.corrections_after(manifest.release, inputs, tables_of(results.values()))
        if comparison.changed_channels:
            verdict.corrected_rules += releases.why_means_differ(manifest.release)
    verdict.differences += comparison.differences
    verdict.differences += _unused_members(manifest, inputs, files)
    verdict.compared += comparison.compared
    verdict.not_compared += comparison.not_compared
    if not verdict.same_code:
        stated_codes = [finding.get("code") for finding in comparison.stated_findings if isinstance(finding, dict)]
        warnings = warnings_in(outcome["findings"])
        verdict.new_warnings = [finding for finding in warnings if finding["code"] not in stated_codes]
    return results


def _compare(comparison: ResultComparison, files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        try:
            comparison.add_file(name, (folder / name).read_bytes(), content)
        except (OSError, ValueError, TypeError, RecursionError, csv.Error):
            comparison.differences.append(f"{name} is missing or cannot be read.")
    comparison.finish()


def _unused_members(manifest: ArchiveManifest, inputs: PlantInputs, files: dict[str, bytes]) -> list[str]:
    """They would pass for verified, though nothing was compared with them."""
    unused = sorted(manifest.files.keys() - files.keys() - _members_read(inputs))
    return [f"{name} is in the archive, but the calculation neither reads nor makes it." for name in unused]
