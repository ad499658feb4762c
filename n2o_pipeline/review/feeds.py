"""Finds the values that each source gives, so that an alternative can change them without reading a file again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import FILES, HOURLY_MEANS, LINEAGE, PRODUCTION_LOG, SOURCE_FILES
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios.declarations import item_path
from n2o_pipeline.methodologies.crediting.scenarios.units import source_of_hours
from n2o_pipeline.methodologies.scenario import Change
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.sources import ChannelMapping


@dataclass(frozen=True, eq=False)
class Feed:
    """One channel of one source."""

    source_index: int
    channel: str
    mapping: ChannelMapping
    table_name: str
    rows: pd.Series
    """The rows of that table whose value it gave."""


NewValues = Callable[[Feed, pd.Series], pd.Series | float]
"""For a feed and its whole column, what its rows become."""


def used_channels(given: StepInputs[CreditedPlant], measurement: Measurement) -> list[str]:
    """Those that a figure is calculated from, whether or not they are delivered."""
    used = [column.channel for column in measurement.read_columns]
    # The tail gas flow turns a limit on concentration into a factor.
    if any(rule.form == "mg_per_nm3" for rule in given.n2o_regulations) and given.plant.crediting_periods:
        used.append(channels.STACK_FLOW)
    if channels.STACK_FLOW in used:
        used += given.plant.tail_gas.inputs
    return list(dict.fromkeys([*used, channels.ACID, channels.NH3_FLOW, *channels.STATES]))


def feeds_of(given: StepInputs[CreditedPlant], measurement: Measurement) -> list[Feed]:
    """Those of the channels that are used."""
    plant = given.plant
    means = given.table(HOURLY_MEANS)
    feeds = []
    for channel in used_channels(given, measurement):
        if means[channel].isna().all():
            continue
        source_of_hour = source_of_hours(given, channel)
        for index in sorted(set(source_of_hour) - {-1}):
            mapping = plant.sources[index].mapping(channel)
            feeds.append(Feed(index, channel, mapping, HOURLY_MEANS.name, rows=source_of_hour == index))
    for index, source in enumerate(plant.sources):
        if source.kind == "production_log":
            rows = given.table(PRODUCTION_LOG).file.isin(_files_of(given, index))
            mapping = source.mapping(channels.LOGGED_ACID)
            feeds.append(Feed(index, channels.LOGGED_ACID, mapping, PRODUCTION_LOG.name, rows=rows))
    return sorted(feeds, key=lambda feed: feed.source_index)


def _files_of(given: StepInputs[CreditedPlant], source_index: int) -> pd.Series:
    source_files = given.table(SOURCE_FILES)
    files = given.table(FILES)
    return files.file[files.path.isin(source_files.path[source_files.source == source_index])]


def readings_by_hour(given: StepInputs[CreditedPlant], feed: Feed, verdicts: Sequence[str]) -> pd.Series:
    """For each delivered hour, how many of the feed's readings got one of the verdicts."""
    lineage = given.table(LINEAGE)
    rows = lineage[(lineage.channel == feed.channel) & lineage.file.isin(_files_of(given, feed.source_index))]
    counts = rows[list(verdicts)].sum(axis=1)
    return counts.groupby(level=0).sum().reindex(given.hourly.index, fill_value=0)


def with_values(feeds: Sequence[Feed], new_values: NewValues) -> Change:
    edits = {}
    for table_name in dict.fromkeys(feed.table_name for feed in feeds):
        of_table = [feed for feed in feeds if feed.table_name == table_name]
        edits[table_name] = partial(_edited, of_table, new_values)
    return Change(edits=edits)


def _edited(feeds: Sequence[Feed], new_values: NewValues, table: pd.DataFrame) -> pd.DataFrame:
    columns = {feed.channel: table[feed.channel] for feed in feeds}
    for feed in feeds:
        columns[feed.channel] = columns[feed.channel].mask(feed.rows, new_values(feed, table[feed.channel]))
    return table.assign(**columns)


def source_path(feeds: Sequence[Feed]) -> str:
    return item_path("sources", [feed.source_index for feed in feeds])


def channel_path(feeds: Sequence[Feed]) -> str:
    """A star stands for several channels."""
    names = {feed.channel for feed in feeds}
    name = feeds[0].channel if len(names) == 1 else "*"
    return f"{source_path(feeds)}.channels.{name}"
