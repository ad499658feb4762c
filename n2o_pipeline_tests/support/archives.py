"""Evidence archives, and ways to alter them."""

import hashlib
import json
import zipfile

from n2o_pipeline.evidence.period import period_of
from n2o_pipeline.evidence.zip_file import MANIFEST, write_evidence


def evidence_of(publication, path, first_day=None, last_day=None):
    """As `n2o report` writes it, without the time that the report and the workbook take."""
    with path.open("wb") as file:
        write_evidence(publication, period_of(publication, first_day, last_day), file)
    return path


def members_of(evidence):
    with zipfile.ZipFile(evidence) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def altered(evidence, folder, name, change, rewrite_manifest=True):
    """`change` gets a member's bytes, or None, and gives the new ones, or None to remove it."""
    members = members_of(evidence)
    members[name] = change(members.get(name))
    if members[name] is None:
        del members[name]
    if rewrite_manifest:
        manifest = json.loads(members.pop(MANIFEST))
        manifest["files"] = {member: hashlib.sha256(content).hexdigest() for member, content in members.items()}
        members[MANIFEST] = json.dumps(manifest)
    with zipfile.ZipFile(folder / "altered.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return folder / "altered.zip"


def json_change(edit):
    """Turns a function that edits parsed JSON in place into a `change`."""

    def change(content):
        value = json.loads(content)
        edit(value)
        return json.dumps(value).encode()

    return change
