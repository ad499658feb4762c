"""Who made a version or a seal, why, and from which commit of the inputs."""

import getpass
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict

from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE, in_input_folder

WHO_VARIABLE = "N2O_WHO"
WHY_VARIABLE = "N2O_WHY"
GIT_TIMEOUT_S = 30


class Authorship(TypedDict):
    """All are None where the release that stored it recorded no author."""

    who: str | None
    why: str | None
    git_commit: str | None
    git_uncommitted: bool | None
    """Whether the plant's folder, one that it reads files from, or regulations.yaml differed from that commit."""


def authorship_now(
    inputs_folder: Path | None, plant_id: str, files: Iterable[str], who: str | None, why: str | None
) -> Authorship:
    """`files` are those that the plant reads, some of which may lie outside its folder."""
    authorship = Authorship(
        who=_storable(who or os.environ.get(WHO_VARIABLE)) or _login_name(),
        why=_storable(why or os.environ.get(WHY_VARIABLE)),
        git_commit=None,
        git_uncommitted=None,
    )
    # A folder that merely lies inside some repository is not described by its commit.
    if inputs_folder and _git(inputs_folder, "ls-files", "--", f"{plant_id}/{PLANT_FILE}"):
        commit = _git(inputs_folder, "rev-parse", "--verify", "HEAD")
        folders = {in_input_folder(plant_id, name).partition("/")[0] for name in files}
        paths = sorted({plant_id, REGULATIONS_FILE, *folders})
        changed = _git(inputs_folder, "status", "--porcelain", "-unormal", "--", *paths)
        if commit and changed is not None:
            authorship["git_commit"] = commit
            authorship["git_uncommitted"] = bool(changed)
    return authorship


def _storable(text: str | None) -> str | None:
    """A terminal in another encoding can hand over bytes that no database takes as text."""
    if text is None:
        return None
    return text.encode(errors="replace").decode().replace("\0", "").strip() or None


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an account without a name"


def _git(folder: Path, *arguments: str) -> str | None:
    """None if git is absent or fails. The options keep it from writing to the inputs or starting a file watcher."""
    options = ["--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor=false"]
    try:
        done = subprocess.run(
            ["git", *options, "-C", str(folder), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=GIT_TIMEOUT_S,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip()
