"""The first step: what the reader makes of a plant's files, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.hourly import tables
from n2o_pipeline.hourly.local_time import local_days, runs_of, with_year_and_month
from n2o_pipeline.methodologies.step import RAW, Step, StepInputs
from n2o_pipeline.plant.model import Plant


@dataclass(frozen=True)
class FileInputs(StepInputs[Plant]):
    """What the one step that reads files is given."""

    files_by_source: list[list[RawFile]]
    cache: ReadCache


def _with_every_channel(means: pd.DataFrame) -> pd.DataFrame:
    """A channel that no source has is missing in every hour, and covers none of it."""
    columns = {}
    for name in channels.CHANNELS:
        columns[name] = means.get(name, np.nan)
        columns[f"{name}_coverage"] = means.get(f"{name}_coverage", 0.0)
    return pd.DataFrame(columns, means.index, copy=False)


def _unused_readings(means: pd.DataFrame, unused: pd.DataFrame) -> list[pd.DataFrame]:
    parts = []
    for name in channels.CHANNELS:
        if f"{name}_recorded" not in unused.columns:
            continue
        recorded = unused[f"{name}_recorded"].to_numpy()
        held = unused[f"{name}_held"].to_numpy()
        differs = held | ~np.isclose(recorded, means[name].to_numpy(), rtol=1e-12, atol=0, equal_nan=True)
        test_gas_share = unused[f"{name}_test_gas_share"].to_numpy()
        cause = unused[f"{name}_cause"].to_numpy()
        listed = differs | (test_gas_share > 0) | (cause != "")
        if listed.any():
            columns = {"recorded": recorded, "held": held, "test_gas_share": test_gas_share, "cause": cause}
            rows = means.loc[listed, ["year", "month"]]
            parts.append(rows.assign(channel=name, **{key: values[listed] for key, values in columns.items()}))
    return parts


def _raw_extracts(given: StepInputs[Plant]) -> list[pd.DataFrame]:
    from n2o_pipeline.extracts.frames import frames_of
    from n2o_pipeline.extracts.plant_extracts import read_extracts, readers_of

    assert isinstance(given, FileInputs)
    readers = readers_of(given.plant, given.files_by_source, given.cache)
    found = frames_of(read_extracts(given.plant, readers))
    given.trace.findings += found.findings
    clock = given.plant.clock
    hashes = found.files.set_index("file").sha256

    means = with_year_and_month(_with_every_channel(found.means), local_days(found.means.index, clock))

    # An hour has a row for each channel, and the time zone is consulted once for all of them.
    hours, hour_of_row = runs_of(utc_instants(found.lineage.index))
    lineage = with_year_and_month(found.lineage, local_days(pd.DatetimeIndex(hours, tz="UTC"), clock)[hour_of_row])

    log = found.production_log.assign(sha256=found.production_log.file.map(hashes))
    log = with_year_and_month(log, log.date.to_numpy().astype("datetime64[D]"))

    source_files = []
    for index, files in enumerate(given.files_by_source):
        source_files += [{"source": index, "path": file.name} for file in files]
    return [
        tables.HOURLY_MEANS.of_parts([means]),
        tables.LINEAGE.of_parts([lineage]),
        tables.PRODUCTION_LOG.of_table(log),
        tables.FILES.of_table(found.files),
        tables.UNUSED_READINGS.of_parts(_unused_readings(means, found.unused)),
        tables.SOURCE_FILES.of_rows(source_files),
    ]


RAW_STEP = Step(
    name=RAW,
    description="Hourly means of the raw extracts, with the file, SHA-256 and lines behind each.",
    run=_raw_extracts,
    makes=(
        tables.HOURLY_MEANS,
        tables.LINEAGE,
        tables.PRODUCTION_LOG,
        tables.FILES,
        tables.UNUSED_READINGS,
        tables.SOURCE_FILES,
    ),
    upstream=(),
    keys=("sources", "supersedes"),
    blocking_checks=(FINDINGS["unusable_input"], FINDINGS["conflicting_readings"]),
    partitioned_by="month",
)
