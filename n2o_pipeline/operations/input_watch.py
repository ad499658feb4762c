"""Decides when changed inputs have come to rest."""

from pathlib import Path
from typing import Any

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.files import changed_ns
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.raw_file import source_files
from n2o_pipeline.pipeline.inputs import configuration_in, parsed_regulations
from n2o_pipeline.plant.folder import InputFolder


def file_signature(path: Path) -> list[int] | None:
    """Changes whenever the file is written. None if there is no such file.

    It leaves the inode out, which some shares make up anew, so that their files would never come to rest.
    """
    try:
        stat = path.stat()
        return [stat.st_size, stat.st_mtime_ns, changed_ns(path, stat)]
    except OSError:
        return None


def _seen(folder: InputFolder, plant_id: str) -> str:
    content = folder.plant_yaml(plant_id)
    plant, logs = configuration_in(folder, plant_id)
    rules = parsed_regulations(folder.regulations_yaml()).of(plant.jurisdiction)
    files = [file for of_source in source_files(folder, plant_id, plant) for file in of_source]
    return hash_of(content, rules, logs.hashes, {file.name: file_signature(file.path) for file in files})


def signature(folder: InputFolder, plant_id: str) -> str:
    """Changes with any of the plant's inputs, without reading an extract."""
    try:
        return _seen(folder, plant_id)
    except (InputError, OSError) as error:
        return hash_of(str(error))


def input_error(folder: InputFolder, plant_id: str) -> InputError | None:
    """What can be seen to be wrong without reading an extract."""
    try:
        _seen(folder, plant_id)
    except InputError as error:
        return error
    except OSError:
        pass  # The run will say which file it cannot open.
    return None


def advance(watch: dict[str, Any], seen: str, now_s: float, settle_s: float) -> bool:
    """Updates `watch`, and says whether to run: once for each change, after it has stood for `settle_s`."""
    if watch.get("seen") != seen:
        watch.update(seen=seen, since_s=now_s, requested=False)
        return False
    if watch["requested"] or now_s - watch["since_s"] < settle_s:
        return False
    watch["requested"] = True
    return True
