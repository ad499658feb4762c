"""What was read, as pandas tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.hourly_means.summary import LINEAGE
from n2o_pipeline.extracts.reader import Extracts
from n2o_pipeline.extracts.values.readings import VERDICT_COLUMNS


@dataclass
class Frames:
    means: pd.DataFrame
    lineage: pd.DataFrame
    production_log: pd.DataFrame
    files: pd.DataFrame
    findings: list[Finding]
    unused: pd.DataFrame
    """By the hours of `means`: `<channel>_recorded` and `<channel>_held`."""


def frames_of(extracts: Extracts) -> Frames:
    return Frames(
        pd.DataFrame(extracts.means, index=_hour_index(extracts.hours_us)),
        _lineage_table(extracts.lineages, extracts.file_names),
        pd.DataFrame(extracts.production_log).astype({"date": "str", "file": "str"}),
        pd.DataFrame(extracts.files).drop_duplicates("file", ignore_index=True),
        extracts.findings,
        pd.DataFrame(extracts.unused, index=_hour_index(extracts.hours_us)),
    )


def _hour_index(hours_us: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(hours_us.astype("datetime64[us]"), name="hour").tz_localize("UTC")


def _lineage_table(lineages: dict[str, np.ndarray], names: dict[int, str]) -> pd.DataFrame:
    """One row per hour, channel and file."""
    rows = np.concatenate([np.empty(0, dtype=LINEAGE), *lineages.values()])
    channel_codes = np.repeat(np.arange(len(lineages)), [len(lineage) for lineage in lineages.values()])
    by_name = sorted(names, key=names.__getitem__)
    file_codes = pd.Index(by_name).get_indexer(rows["origin"])
    order = np.lexsort((file_codes, channel_codes, rows["hour_us"]))
    rows, keys = rows[order], np.stack([rows["hour_us"], channel_codes, file_codes])[:, order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    table = pd.DataFrame(np.add.reduceat(rows["verdicts"], starts, dtype=np.int64), columns=VERDICT_COLUMNS)
    table.insert(0, "channel", pd.array(list(lineages), dtype="str").take(keys[1, starts]))
    table.insert(1, "file", pd.array([names[origin] for origin in by_name], dtype="str").take(keys[2, starts]))
    table.insert(2, "first_line", np.minimum.reduceat(rows["first_line"], starts))
    table.insert(3, "last_line", np.maximum.reduceat(rows["last_line"], starts))
    return table.set_axis(_hour_index(keys[0, starts]))
