"""Reads all files of a drafted source, mends the draft by what that shows, and words the first rows for the user."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath

import numpy as np

from n2o_pipeline.core.clock import zone_named
from n2o_pipeline.core.errors import ConflictError, InputError
from n2o_pipeline.drafting.source_drafts import SourceDraft
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.microseconds import SECOND_US
from n2o_pipeline.extracts.plant_extracts import read_extracts, read_logs, readers_of
from n2o_pipeline.extracts.raw_file import source_files
from n2o_pipeline.extracts.times.sequence import STANDARD_TIME_REMEDY
from n2o_pipeline.plant.folder import PLANT_FILE, InputFolder
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.yaml_file import load_model, plain_data

ROWS_SHOWN = 3


@dataclass
class Trial:
    inputs: InputFolder
    plant_id: str
    zone: str
    written: Callable[[SourceDraft], str]
    """Gives a source as the draft has it, so that what is tried is what the user gets."""

    def read(self, source: SourceDraft) -> list[str]:
        """Lines for the user: what the source gives first, or why it cannot be read yet."""
        if not source.guesses:
            return [f"{source.files}: no channel could be guessed. Map its columns under `channels`, or remove it."]
        while True:
            try:
                lines = self._first_rows(source)
            except InputError as error:
                if not self._mend(source, error):
                    return [f"{source.files}: the draft cannot read it yet. {error}"]
            else:
                # A later row has shown the order of day and month.
                source.open_orders = []
                return lines

    def _mend(self, source: SourceDraft, error: InputError) -> bool:
        """False if there is nothing left to try."""
        if error.remedy == STANDARD_TIME_REMEDY and source.timezone is None:
            source.timezone = _winter_offset(self.zone)
            return True
        if isinstance(error, ConflictError) and not source.supersedes:
            source.supersedes = _later_exports(list(self.inputs.files(self.plant_id, source.files)))
            return bool(source.supersedes)
        return False

    def _first_rows(self, draft: SourceDraft) -> list[str]:
        # Each source is read by itself, so that one that fails hides no other.
        sources = plain_data(self.written(draft).encode(), PLANT_FILE)
        keys = {"timezone": self.zone, "sources": sources, "supersedes": draft.supersedes}
        plant = load_model(Plant, json.dumps(keys, ensure_ascii=False).encode(), PLANT_FILE)
        (source,) = plant.sources
        readers = readers_of(plant, source_files(self.inputs, self.plant_id, plant), ReadCache())
        if source.kind == "production_log":
            columns, findings = read_logs(plant, readers)
            heading = "these first days. Compare them with the plant's own report:"
            labels = columns["date"][:ROWS_SHOWN].tolist()
        else:
            extracts = read_extracts(plant, readers)
            columns = extracts.means
            findings = extracts.findings
            heading = "these first hours, each from its start. Compare them with the plant's screen:"
            labels = [plant.clock.text(int(hour_us // SECOND_US)) for hour_us in extracts.hours_us[:ROWS_SHOWN]]
        lines = [f"{source.files} gives {heading}"]
        for row, label in enumerate(labels):
            values = [f"{name} {_shown(columns[name][row])}" for name in source.channels if name in columns]
            lines.append(f"  {label}  {', '.join(values)}")
        return lines + [
            f"  {finding.severity}: {finding.message}" for finding in findings if finding.severity != "info"
        ]


def _shown(value: np.float64) -> str:
    return "missing" if math.isnan(value) else f"{value:.7g}"


def _winter_offset(zone: str) -> str:
    """The smaller of January's and July's, which holds on either side of the equator."""
    year = datetime.now(UTC).year
    moments = [datetime(year, month, 15, tzinfo=zone_named(zone)) for month in (1, 7)]
    in_winter = min(moments, key=lambda moment: moment.utcoffset() or timedelta())
    return in_winter.isoformat()[-len("+01:00") :]


def _later_exports(names: list[str]) -> list[dict[str, str]]:
    """A second export has the first one's name with an addition, such as "_v2", " corrected" or " (1)"."""
    stems = {name: str(PurePosixPath(name).with_suffix("")) for name in names}
    return [
        {"file": later, "over": first}
        for later in names
        for first in names
        if stems[later].startswith(stems[first]) and re.search(r"[^\d_. -]", stems[later].removeprefix(stems[first]))
    ]
