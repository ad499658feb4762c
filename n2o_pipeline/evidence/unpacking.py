"""Unpacks an evidence archive that anyone may have made: inside one folder, and within limits."""

import shutil
import stat
import zipfile
from datetime import date
from pathlib import Path, PurePosixPath, PureWindowsPath

from pydantic import BaseModel, Field, ValidationError

from n2o_pipeline import releases
from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.evidence.writing import MANIFEST

_REMEDY = "Ask for the evidence.zip that `n2o report` wrote."


class _ManifestPeriod(BaseModel):
    first_day: date = Field(alias="from", ge=date(limits.FIRST_YEAR, 1, 1), le=date(limits.LAST_YEAR, 12, 31))
    last_day: date = Field(alias="to", ge=date(limits.FIRST_YEAR, 1, 1), le=date(limits.LAST_YEAR, 12, 31))


class _Versioned(BaseModel):
    format_version: int = Field(ge=1)


class ArchiveManifest(_Versioned):
    plant: str = Field(pattern=r"^[^/\\.][^/\\]*$")
    period: _ManifestPeriod
    code_version: str
    files: dict[str, str]
    # Format 1 has neither of these.
    environment: dict[str, str] = {}
    unbound_regulations: list[str] = []
    stated_release: str | None = Field(None, alias="release", pattern=r"^[0-9]{1,4}(\.[0-9]{1,4}){2}$")

    @property
    def release(self) -> str:
        """An archive that names none is of the release that brought its format."""
        return self.stated_release or releases.EVIDENCE_FORMATS[self.format_version]


def _refuse_unsafe(members: list[zipfile.ZipInfo], path: Path, folder: Path) -> None:
    names = {PurePosixPath(member.filename) for member in members}
    if len(members) > limits.EVIDENCE_MEMBERS or len(names) < len(members):
        raise InputError(str(path), f"over {limits.EVIDENCE_MEMBERS:,} members, or two of one name", _REMEDY)
    for member in members:
        name = PureWindowsPath(member.filename)
        if name.anchor or ".." in name.parts or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(str(path), f"the member {shown(member.filename)} leads outside the archive", _REMEDY)
        most = limits.FILE_BYTES if member.filename.startswith("inputs/") else limits.EVIDENCE_RESULT_BYTES
        if member.file_size > most:
            raise InputError(str(path), f"{shown(member.filename)} is over {most // limits.GB} GB", _REMEDY)
    size = sum(member.file_size for member in members)
    if size > max(limits.UNPACKED_RATIO_FROM_BYTES, limits.UNPACKED_RATIO * path.stat().st_size):
        raise InputError(str(path), f"unpacks to over {limits.UNPACKED_RATIO} times its size", _REMEDY)
    if size > shutil.disk_usage(folder).free:
        raise InputError(str(path), f"needs {size // limits.MB} MB to unpack", "Set TMPDIR to a folder with room.")


def _manifest(archive: zipfile.ZipFile, path: Path) -> ArchiveManifest:
    if MANIFEST not in archive.namelist():
        raise InputError(str(path), f"holds no {MANIFEST}", _REMEDY)
    try:
        content = archive.read(MANIFEST)
        version = _Versioned.model_validate_json(content).format_version
        if version not in releases.EVIDENCE_FORMATS:
            problem = f"has format {version}; this version reads up to {max(releases.EVIDENCE_FORMATS)}"
            raise InputError(str(path), problem, "Upgrade n2o-pipeline.")
        return ArchiveManifest.model_validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}, {MANIFEST} {'.'.join(map(str, first['loc']))}", first["msg"], _REMEDY) from None


def unpack(path: Path, folder: Path) -> tuple[ArchiveManifest, list[str]]:
    """Also returns the members that are too damaged to unpack."""
    from n2o_pipeline.extracts.files.containers import damage_explained

    if not path.is_file():
        raise InputError(str(path), "no such file", "Give the path of an evidence.zip.")
    with damage_explained(str(path)), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _refuse_unsafe(members, path, folder)
        manifest = _manifest(archive, path)
        damaged = []
        for member in members:
            try:
                archive.extract(member, folder)
            except zipfile.BadZipFile:
                damaged.append(member.filename)
    return manifest, damaged
