"""The input folder: its plants, and the files that they name. Nothing is ever written here."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.plant.file_names import matching_paths
from n2o_pipeline.plant.yaml_file import did_you_mean, plain_data

PLANT_FILE = "plant.yaml"
REGULATIONS_FILE = "regulations.yaml"
_UP = "../"


def in_input_folder(plant_id: str, name: str) -> str:
    """A path from the plant's folder, as a path from the input folder."""
    return name.removeprefix(_UP) if name.startswith(_UP) else f"{plant_id}/{name}"


@lru_cache(maxsize=1_024)
def _jurisdiction_in(content: bytes) -> str:
    own_line = re.search(rb"(?m)^jurisdiction\s*:[ \t]*[^\s#].*$", content)
    data = plain_data(own_line[0] if own_line else content, PLANT_FILE)
    return str(data.get("jurisdiction", "")) if isinstance(data, dict) else ""


@dataclass(frozen=True)
class InputFolder:
    path: Path
    is_archive: bool = False
    """It is unpacked from evidence, whose files can no longer be renamed."""
    exact_case: bool = False
    """Patterns heed the letter case, as they did in earlier releases except on Windows."""

    def plant_ids(self, chosen: tuple[str, ...] = ()) -> list[str]:
        if not self.path.is_dir():
            raise InputError(str(self.path), "no such folder", "Give the folder that holds one folder per plant.")
        self._refuse_misnamed(self.path, REGULATIONS_FILE)
        folders = sorted(path for path in self.path.iterdir() if path.is_dir() and not path.name.startswith("."))
        for folder in folders:
            self._refuse_misnamed(folder, PLANT_FILE)
        found = [folder.name for folder in folders if (folder / PLANT_FILE).exists()]
        if not found:
            remedy = "Give its parent folder." if (self.path / PLANT_FILE).exists() else "Add <plant>/plant.yaml."
            raise InputError(str(self.path), f"no folder in it holds a {PLANT_FILE}", remedy)
        for plant_id in chosen:
            if plant_id not in found:
                remedy = f"{did_you_mean(plant_id, found)}The plants are {', '.join(found)}."
                raise InputError(str(self.path), f"there is no plant {plant_id!r}", remedy)
        return [plant_id for plant_id in found if not chosen or plant_id in chosen]

    def plant_yaml(self, plant_id: str) -> bytes:
        return self._configuration(f"{plant_id}/{PLANT_FILE}")

    def jurisdictions(self) -> list[str]:
        """Those of all plants. A plant.yaml that is broken elsewhere counts too, so that it affects no other."""
        found = []
        for path in sorted(self.path.glob(f"*/{PLANT_FILE}")):
            with suppress(InputError):
                found.append(_jurisdiction_in(self.plant_yaml(path.parent.name)))
        return found

    def regulations_yaml(self) -> bytes | None:
        return self.optional_yaml(REGULATIONS_FILE)

    def optional_yaml(self, name: str) -> bytes | None:
        """A file beside the plants' folders. It is None if there is none, and an error if it is only misnamed."""
        if self.path.is_dir():
            self._refuse_misnamed(self.path, name)
        path = self.path / name
        return self._configuration(name) if path.exists() or path.is_symlink() else None

    def files(self, plant_id: str, pattern: str) -> dict[str, Path]:
        """A glob's files by their path from the plant's folder, without editors' lock files and hidden files.

        A file has one name however the pattern reaches it, so the plant's own files never start with "../".
        """
        is_shared = pattern.startswith(_UP)
        start = self.path if is_shared else self.path / plant_id
        pattern = pattern.removeprefix(_UP)
        found = {}
        for path in matching_paths(start, pattern.split("/"), exact_case=self.exact_case):
            inside = path.relative_to(self.path)
            # A home or a repository may lie hidden in the input folder.
            is_in_hidden_folder = is_shared and inside.parts[0].startswith(".")
            lower_parts = [part.lower() for part in inside.parts]
            is_configuration = lower_parts[1:] == [PLANT_FILE] or lower_parts == [REGULATIONS_FILE]
            if path.is_dir() or path.name.startswith((".", "~$")) or is_in_hidden_folder or is_configuration:
                continue
            is_own = inside.parts[0] == plant_id
            name = inside.relative_to(plant_id).as_posix() if is_own else _UP + inside.as_posix()
            found[name] = self._checked(inside.as_posix())
        return dict(sorted(found.items()))

    def _refuse_misnamed(self, folder: Path, name: str) -> None:
        """An overlooked regulations file would over-credit without a word."""
        if (folder / name).exists():
            return
        stem = name.removesuffix(".yaml")
        near = {f"{start}{end}" for start in (stem, stem.rstrip("s")) for end in (".yaml", ".yml", ".yaml.txt")}
        for path in folder.iterdir():
            if path.name.casefold() in near:
                raise InputError(str(path), "a file of this name is not read", f"Rename it to {name}.")

    def _checked(self, name: str) -> Path:
        path = self.path / name
        if not path.is_file():
            raise InputError(name, "not a regular file, or a broken link", "Put the file itself there.")
        if not os.path.realpath(path).startswith(self._real_path):
            raise InputError(name, "a link leads outside the input folder", "Put the file itself there.")
        if path.stat().st_size > limits.FILE_BYTES:
            raise InputError(name, f"larger than {limits.FILE_BYTES // limits.GB} GB", "Export shorter periods.")
        return path

    @cached_property
    def _real_path(self) -> str:
        """With a separator at its end."""
        return os.path.realpath(self.path).removesuffix(os.sep) + os.sep

    def _configuration(self, name: str) -> bytes:
        try:
            with self._checked(name).open("rb") as file:
                return file.read(limits.YAML_BYTES + 1)
        except OSError as error:
            raise InputError(name, f"cannot be read ({error.strerror})", "Check its permissions.") from None
