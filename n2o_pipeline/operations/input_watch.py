"""Decides when changed inputs have come to rest."""

from typing import Any

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.raw_file import source_files
from n2o_pipeline.pipeline.inputs import parsed_plant, parsed_regulations
from n2o_pipeline.plant.folder import InputFolder


def signature(folder: InputFolder, plant_id: str) -> str:
    """Changes with any of the plant's inputs, without reading an extract."""
    try:
        content = folder.plant_yaml(plant_id)
        plant = parsed_plant(content, plant_id)
        rules = parsed_regulations(folder.regulations_yaml()).of(plant.jurisdiction)
        stats = {file.name: file.path.stat() for files in source_files(folder, plant_id, plant) for file in files}
    except (InputError, OSError) as error:
        return hash_of(str(error))
    return hash_of(content, rules, {name: (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in stats.items()})


def advance(watch: dict[str, Any], seen: str, now_s: float, settle_s: float) -> bool:
    """Updates `watch`, and says whether to run: once for each change, after it has stood for `settle_s`."""
    if watch.get("seen") != seen:
        watch |= {"seen": seen, "since_s": now_s, "requested": False}
        return False
    due = not watch["requested"] and now_s - watch["since_s"] >= settle_s
    watch["requested"] |= due
    return due
