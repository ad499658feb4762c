"""What was read, as pandas tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.means.summary import LINEAGE
from n2o_pipeline.extracts.microseconds import HOUR_US
from n2o_pipeline.extracts.plant_extracts import Extracts
from n2o_pipeline.extracts.values.readings import VERDICT_COLUMNS


@dataclass
class Frames:
    means: pd.DataFrame
    lineage: pd.DataFrame
    production_log: pd.DataFrame
    files: pd.DataFrame
    findings: list[Finding]
    unused: pd.DataFrame
    """By the hours of `means`: `<channel>_recorded`, `_held`, `_test_gas_share` and `_cause`."""


def frames_of(extracts: Extracts) -> Frames:
    hours = _hour_index(extracts.hours_us)
    files = pd.DataFrame(extracts.files).drop_duplicates("file", ignore_index=True)
    hashes = files.set_index("file")["sha256"]
    return Frames(
        means=pd.DataFrame(extracts.means, index=hours),
        lineage=_lineage_table(extracts.lineages, extracts.file_names, hashes),
        production_log=pd.DataFrame(extracts.production_log).astype(
            {"date": "str", "day_starts": "str", "file": "str"}
        ),
        files=files,
        findings=extracts.findings,
        unused=pd.DataFrame(extracts.unused, index=hours),
    )


def _hour_index(hours_us: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(hours_us, dtype="datetime64[us, UTC]", name="hour")


def _lineage_table(lineages: dict[str, np.ndarray], names: dict[int, str], hashes: pd.Series) -> pd.DataFrame:
    """One row per hour, channel and file, in that order."""
    parts = [*lineages.values(), np.empty(0, dtype=LINEAGE)]

    def column(field: str) -> np.ndarray:
        return np.concatenate([part[field] for part in parts])

    origins_by_name = sorted(names, key=names.__getitem__)
    file_codes = pd.Index(origins_by_name).get_indexer(pd.Index(column("origin")))
    channel_codes = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    hours_us = column("hour_us")
    # One number for the three keys sorts many times faster than the keys themselves.
    keys = (hours_us // HOUR_US * len(parts) + channel_codes) * len(names) + file_codes
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    first_rows = order[starts]

    def reduced(function: np.ufunc, values: np.ndarray) -> np.ndarray:
        in_order = values.take(order).astype(np.int64, copy=False)
        return in_order if len(starts) == len(order) else function.reduceat(in_order, starts)

    file_names = [names[origin] for origin in origins_by_name]
    file_of_row = file_codes[first_rows]
    table = {
        "channel": pd.array(list(lineages), dtype="str").take(channel_codes[first_rows]),
        "file": pd.array(file_names, dtype="str").take(file_of_row),
        "sha256": pd.array(hashes[file_names].tolist(), dtype="str").take(file_of_row),
        "first_line": reduced(np.minimum, column("first_line")),
        "last_line": reduced(np.maximum, column("last_line")),
    }
    for verdict, name in enumerate(VERDICT_COLUMNS):
        counts = np.concatenate([part["verdicts"][:, verdict] for part in parts])
        table[name] = reduced(np.add, counts) if counts.any() else np.zeros(len(starts), dtype=np.int64)
    return pd.DataFrame(table, index=_hour_index(hours_us[first_rows]), copy=False)
