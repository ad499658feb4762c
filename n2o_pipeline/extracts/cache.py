"""Keeps what was read from a file, so that an unchanged file is parsed once. It can be deleted at any time.

An entry is two lines of JSON and its arrays' bytes, compressed together and followed by a checksum.
It is at <folder>/parsed/<version of the code>/<plant>/<file's hash>-<key's hash>.
Any process may remove any entry at any moment: whoever misses it parses the file again.
"""

import json
import math
import os
import re
import shutil
import sys
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from n2o_pipeline.core.environment import environment
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.hashing import code_version, hash_of

Value = TypeVar("Value")
_DAY_S = 86_400
UNUSED_ENTRY_S = 7 * _DAY_S
"""An entry for other settings of a file stays this long, since what-ifs and edits often return to them."""
UNUSED_PLANT_S = 400 * _DAY_S
_HASH_CHARACTERS = 16
_CHECKSUM_BYTES = 4
_ENTRY_OF_FIRST_RELEASE = re.compile(r"[0-9a-f]{64}")


def cache_version() -> str:
    """A hash of the whole reader, of the packages that it can import, and of the libraries' versions.

    The versions of a source's time zones are part of each entry's key.
    """
    return hash_of(code_version("extracts"), environment([]))[:_HASH_CHARACTERS]


@dataclass(frozen=True)
class ReadCache:
    folder: Path | None = None
    plant_id: str | None = None
    """Without it, the entries of files that are gone cannot be told from another plant's, and go only by their age."""

    def get(self, file_sha256: str, key: Any, compute: Callable[[], Value]) -> Value:
        """A value may be made of what JSON holds, of arrays, and of the reader's dataclasses."""
        if self.folder is None:
            return compute()
        path = self._plant_folder / f"{file_sha256[:_HASH_CHARACTERS]}-{hash_of(file_sha256, key)}"
        with suppress(OSError, ValueError, KeyError):
            value = _loaded(path)
            with suppress(OSError):
                os.utime(path)
            return value
        value = compute()
        # A full disk, or another process that prunes, only means that the file is parsed again.
        with suppress(OSError):
            _save(value, path)
        return value

    def prune(self, file_hashes: Iterable[str]) -> None:
        """To be called once all of a plant's files have been read."""
        if self.folder is None:
            return
        present = {sha256[:_HASH_CHARACTERS] for sha256 in file_hashes}
        own_folder = self._plant_folder
        with suppress(OSError):
            os.utime(own_folder)
        unused_s = UNUSED_ENTRY_S if self.plant_id else UNUSED_PLANT_S
        for path in _contents(own_folder):
            is_being_written = path.name.startswith(".")
            file_is_gone = self.plant_id and not is_being_written and path.name.partition("-")[0] not in present
            if file_is_gone or _age_s(path) > unused_s:
                _remove(path)
        for path in _contents(own_folder.parent):
            if _age_s(path) > UNUSED_PLANT_S:
                _remove(path)
        for path in _contents(self.folder / "parsed"):
            if path != own_folder.parent:
                _remove(path)
        for path in _contents(self.folder):
            if _ENTRY_OF_FIRST_RELEASE.fullmatch(path.name):
                _remove(path)

    @cached_property
    def _plant_folder(self) -> Path:
        assert self.folder
        return self.folder / "parsed" / cache_version() / hash_of(self.plant_id)[:_HASH_CHARACTERS]


def _save(value: Any, path: Path) -> None:
    import pyarrow as pa

    # The channels of a table share their stamps and lines, which are then stored once.
    arrays_by_id: dict[int, np.ndarray] = {}
    plain = _plain(value, arrays_by_id)
    layouts = [(key, dtype_to_descr(array.dtype), array.shape) for key, array in arrays_by_id.items()]
    lines = f"{json.dumps(layouts)}\n{json.dumps(plain)}\n".encode()
    content = b"".join([lines, *(array.tobytes() for array in arrays_by_id.values())])
    packed = pa.compress(content, "zstd", asbytes=True)
    with written_whole(path) as file:
        file.write(packed + _checksum(packed))


def _plain(value: Any, arrays_by_id: dict[int, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        arrays_by_id[id(value)] = value
        return {"array": id(value)}
    if is_dataclass(value):
        values = [_plain(getattr(value, field.name), arrays_by_id) for field in fields(value)]
        return {"module": type(value).__module__, "class": type(value).__name__, "values": values}
    if isinstance(value, dict):
        return {"items": [(key, _plain(item, arrays_by_id)) for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return [_plain(item, arrays_by_id) for item in value]
    return value


def _restored(arrays_by_id: dict[int, np.ndarray], plain: dict[str, Any]) -> Any:
    if "array" in plain:
        return arrays_by_id[plain["array"]]
    if "items" in plain:
        return dict(plain["items"])
    found = vars(sys.modules[plain["module"]])[plain["class"]]
    if not (isinstance(found, type) and is_dataclass(found) and found.__module__.startswith(f"{__package__}.")):
        raise ValueError("The entry names no dataclass of the reader.")
    return found(*plain["values"])


def _loaded(path: Path) -> Any:
    """NumPy's own archives take several times as long to open. Unlike a pickle, an entry cannot run code."""
    import pyarrow as pa

    stored = path.read_bytes()
    packed = stored[:-_CHECKSUM_BYTES]
    if stored != packed + _checksum(packed):
        raise ValueError("The entry is damaged.")
    content = pa.input_stream(pa.py_buffer(packed), compression="zstd").read()
    layouts, plain, data = content.split(b"\n", 2)
    arrays_by_id = {}
    position = 0
    for key, description, shape in json.loads(layouts):
        array = np.frombuffer(data, descr_to_dtype(description), count=math.prod(shape), offset=position)
        arrays_by_id[key] = array.reshape(shape).copy()
        position += array.nbytes
    return json.loads(plain, object_hook=partial(_restored, arrays_by_id))


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES, "little")


def _contents(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError:
        return []


def _age_s(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return 0


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
