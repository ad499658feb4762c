"""Reads a plant's extracts where they lie, with no hashing, archive or cache."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import polars as pl

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.extracts.microseconds import SECOND_US
from n2o_pipeline.extracts.plant_extracts import Extracts, readers_of
from n2o_pipeline.extracts.raw_file import source_files
from n2o_pipeline.plant.folder import PLANT_FILE, InputFolder
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.yaml_file import load_model, plain_data

READING_KEYS = {"timezone", "sources", "supersedes"}
USUAL_KEYS = {"crediting_periods", "eligibility", "emission_reports"}
"""Nearly every plant has some of these, so they are known without loading the methodologies that define them."""
AllKeys = Callable[[], Iterable[str]]
"""Gives the keys that the methodologies add. Loading them is slow, so it is asked only if there are unknown ones."""
_FORMULA_START = r"^([=+\-@\t\r])"


def open_folder(inputs: Path, plant_id: str, all_keys: AllKeys = set) -> tuple[Plant, list[SourceReader]]:
    """Keys that reading does not need may be unfinished."""
    folder = InputFolder(inputs)
    folder.plant_ids((plant_id,))
    content = folder.plant_yaml(plant_id)
    name = f"{plant_id}/{PLANT_FILE}"
    known = set(Plant.model_fields) | USUAL_KEYS
    data = plain_data(content, name)
    if isinstance(data, dict) and data.keys() - known:
        known.update(all_keys())
    plant = load_model(Plant, content, name, ignored=known - READING_KEYS)
    return plant, readers_of(plant, source_files(folder, plant_id, plant), ReadCache())


def means_as_csv(extracts: Extracts, clock: Clock) -> str:
    hours = [clock.text(second) for second in (extracts.hours_us // SECOND_US).tolist()]
    return pl.DataFrame({"hour": hours, **extracts.means}, nan_to_null=True).write_csv()


def log_as_csv(log: dict[str, np.ndarray]) -> str:
    """A file's name that a spreadsheet would take for a formula gets an apostrophe."""
    files = pl.Series(log["file"].tolist(), dtype=pl.String).str.replace(_FORMULA_START, "'$1")
    return pl.DataFrame({**log, "file": files}, nan_to_null=True).drop("day_starts").write_csv()
