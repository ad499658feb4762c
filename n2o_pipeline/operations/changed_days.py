"""The days on which two versions differ, and the changes that bear on those days.

A baseline or a substitute is spread over many hours, so one corrected day moves all others a little. A day is
therefore named only if its own values or its rule differ too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import CHANNELS, LOGGED_ACID
from n2o_pipeline.core.clock import Span, days_in_words
from n2o_pipeline.core.errors import counted, listed
from n2o_pipeline.evidence.period import days_of
from n2o_pipeline.hourly.local_time import local_days
from n2o_pipeline.hourly.tables import FILES, HOURLY, HOURLY_MEANS, LINEAGE, PRODUCTION_LOG
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.operations.changes import changes, changes_besides_files, file_changes
from n2o_pipeline.store.publication import Publication

MOST_RUNS_OF_DAYS = 6
MOST_CAUSES = 4
NOISE = 1e-9


@dataclass(frozen=True)
class ComparedHours:
    table: str
    figures: tuple[str, ...]
    own: tuple[str, ...]
    """The columns that depend on no other hour."""


CREDITED_HOURS = ComparedHours(LEDGER, ("baseline_tco2e", "project_tco2e"), ("rule", "substituted", "production_t"))


def reported_hours(table: str) -> ComparedHours:
    return ComparedHours(table, ("n2o_t",), ("concentration_rule", "flow_rule"))


def where_and_why(old: Publication, new: Publication, span: Span, compared: ComparedHours) -> str:
    """As in "The figures differ on 12 March 2025: file stack.csv changed." """
    moved = _differing(old, new, compared.table, compared.figures)
    moved = moved[span.holds(moved)]
    measured = _differing(old, new, HOURLY, [*CHANNELS, "production_t", "operating_share", "abatement_off"])
    own = moved.intersection(measured.union(_differing(old, new, compared.table, compared.own)))
    if len(own):
        where = f"The figures differ on {_days_text(_days(own, new))}"
        bearing = own
    else:
        moved_days = _days(moved, new)
        is_some = 0 < len(moved_days) < len(_days_with_figures(new, span, compared))
        where = f"A factor changed for {_days_text(moved_days) if is_some else 'all days'}"
        # A factor comes from other hours, such as those of the baseline campaign.
        bearing = measured[old.delivered.holds(measured)]

    versions = (old.manifest, old.configuration, new.manifest, new.configuration)
    causes = _changed_files(old, new, bearing)
    causes += changes_besides_files(*versions, until=days_of(span, new.clock).last_day)
    # Later months and later tests can be the cause too, where nothing else is.
    causes = causes or changes(*versions)
    if len(causes) > MOST_CAUSES:
        causes = [*causes[:MOST_CAUSES], f"and {len(causes) - MOST_CAUSES} more"]
    return f"{where}: {'; '.join(causes)}."


def _differing(old: Publication, new: Publication, table: str, columns: Sequence[str]) -> pd.Index:
    """The hours that differ in these columns. A plant that has lost its credits or its report lacks their table."""
    frames = [version.tables[table] for version in (old, new) if table in version.tables]
    if len(frames) == 1:
        return frames[0].index
    return _differing_rows(frames[0], frames[1], columns)


def _differing_rows(old: pd.DataFrame, new: pd.DataFrame, columns: Sequence[str]) -> pd.Index:
    """With those that only one has. An earlier release may lack a column."""
    shared = old.index.intersection(new.index)
    differs = np.zeros(len(shared), dtype=bool)
    for name in old.columns.intersection(new.columns).intersection(list(columns)):
        before = old[name].loc[shared].to_numpy()
        after = new[name].loc[shared].to_numpy()
        if before.dtype.kind == "f":
            differs |= ~np.isclose(before, after, rtol=NOISE, atol=0, equal_nan=True)
        else:
            differs |= before != after
    return shared[differs].union(old.index.symmetric_difference(new.index))


def _days(hours: pd.Index, version: Publication) -> list[date]:
    return np.unique(local_days(hours, version.clock)).tolist() if len(hours) else []


def _days_with_figures(version: Publication, span: Span, compared: ComparedHours) -> list[date]:
    hours = span.of(version.tables[compared.table])
    return _days(hours.index[hours[list(compared.figures)].any(axis="columns")], version)


def _days_text(days: list[date]) -> str:
    runs: list[list[date]] = []
    for day in days:
        if runs and runs[-1][-1] + timedelta(days=1) == day:
            runs[-1].append(day)
        else:
            runs.append([day])
    texts = [days_in_words(run[0], run[-1]) for run in runs[:MOST_RUNS_OF_DAYS]]
    if others := sum(map(len, runs[MOST_RUNS_OF_DAYS:])):
        texts.append(f"{counted(others, 'more day')} up to {days_in_words(days[-1], days[-1])}")
    return listed(texts)


def _changed_files(old: Publication, new: Publication, hours: pd.Index) -> list[str]:
    """Those that give another reading or another logged tonnage in these hours."""
    tables = _tables_of_readings(old, new, hours) | _tables_of_logged_days(old, new, hours)
    paths: set[str] = set()
    for version in (old, new):
        files = version.tables[FILES.name]
        paths.update(files.path[files.file.isin(tables)])
    before = {path: sha256 for path, sha256 in old.manifest["files"].items() if path in paths}
    after = {path: sha256 for path, sha256 in new.manifest["files"].items() if path in paths}
    return file_changes(before, after)


def _tables_of_readings(old: Publication, new: Publication, hours: pd.Index) -> set[str]:
    means = [version.tables[HOURLY_MEANS.name] for version in (old, new)]
    before, after = (table[table.index.isin(hours)] for table in means)
    lineages = [version.tables[LINEAGE.name] for version in (old, new)]
    lineages = [lineage[lineage.index.isin(hours)] for lineage in lineages]
    tables: set[str] = set()
    for channel in CHANNELS:
        differing = _differing_rows(before, after, [channel, f"{channel}_coverage"])
        for lineage in lineages:
            tables.update(lineage.file[lineage.index.isin(differing) & (lineage.channel == channel)])
    return tables


def _tables_of_logged_days(old: Publication, new: Publication, hours: pd.Index) -> set[str]:
    # A logged day that starts at 06:00 reaches into the next date.
    dates = {str(day - timedelta(days=back)) for day in _days(hours, new) for back in (0, 1)}
    logs = [version.tables[PRODUCTION_LOG.name].set_index("date") for version in (old, new)]
    differing = dates.intersection(_differing_rows(logs[0], logs[1], [LOGGED_ACID]))
    return {file for log in logs for file in log.file[log.index.isin(differing)]}
