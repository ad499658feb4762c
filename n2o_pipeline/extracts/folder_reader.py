"""Reads a plant's extracts where they lie, with no hashing, archive or cache."""

from collections.abc import Callable, Iterable
from pathlib import Path

import polars as pl

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.raw_file import source_files
from n2o_pipeline.extracts.reader import Extracts, read_extracts
from n2o_pipeline.extracts.source_reader import readers_of
from n2o_pipeline.extracts.values.readings import SECOND_US
from n2o_pipeline.plant.folder import PLANT_FILE, InputFolder
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.yaml_file import load_model, plain_data

READING_KEYS = {"timezone", "sources", "supersedes"}


def read_folder(inputs: Path, plant_id: str, all_keys: Callable[[], Iterable[str]] = set) -> tuple[Plant, Extracts]:
    """Keys that reading does not need may be unfinished.

    `all_keys` gives those that the methodologies add. Loading them is slow, so it is asked only if there are others.
    """
    folder = InputFolder(inputs)
    folder.plant_ids((plant_id,))
    content = folder.plant_yaml(plant_id)
    name = f"{plant_id}/{PLANT_FILE}"
    known = set(Plant.model_fields)
    data = plain_data(content, name)
    if isinstance(data, dict) and data.keys() - known:
        known.update(all_keys())
    plant = load_model(Plant, content, name, ignored=known - READING_KEYS)
    readers = readers_of(plant, source_files(folder, plant_id, plant), ReadCache())
    return plant, read_extracts(plant, readers)


def means_as_csv(extracts: Extracts, clock: Clock) -> str:
    hours = [clock.text(second) for second in (extracts.hours_us // SECOND_US).tolist()]
    return pl.DataFrame({"hour": hours, **extracts.means}, nan_to_null=True).write_csv()
