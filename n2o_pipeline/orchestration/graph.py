"""The shape of one plant's asset graph: its keys, edges and partitions."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.operations.plant_calendar import PlantCalendar
from n2o_pipeline.operations.shapes import Shape, configuration_of, shape_of
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.pages.metadata.layout import FILES, MONTH, REGULATIONS, REPORT, YEAR, AssetLayout


@dataclass
class PlantGraph(AssetLayout):
    data_months: list[str]
    """The first and last month with data; empty before the first run."""
    has_namesake: bool = False
    """Another plant's id differs from this one's only in `-` against `_`."""

    def job_name(self, kind: str) -> str:
        stem = self.name if self.has_namesake else self.prefix.replace("-", "_")
        return f"{stem}_{kind}"

    def key(self, asset: str) -> dg.AssetKey:
        return dg.AssetKey([self.prefix, asset])

    @cached_property
    def edges(self) -> dict[str, list[str]]:
        """The parents that Dagster is told of: as few as still carry every change to every asset that it affects."""
        edges: dict[str, list[str]] = {}
        # What each asset rests on, and the part of that from which Dagster passes a change on to it.
        carried: dict[str, set[str]] = {}
        for name in self.reads:
            parents = self._parents_to_watch(name)
            carried[name] = set()
            implied: set[str] = set()
            for parent in parents:
                implied.update(other for other in self.ancestors(parent) if self.partitioned_by(other))
                if self.partitioned_by(name) or not self.partitioned_by(parent):
                    implied.update(carried[parent])
                    carried[name].update(carried[parent], [parent])
            edges[name] = [parent for parent in parents if parent not in implied]
        # Dagster marks only the next asset as unsynced, and the report must show any change at once.
        edges[REPORT] = [self.last_step, FILES, REGULATIONS]
        return edges

    def _parents_to_watch(self, name: str) -> list[str]:
        parents = self.reads[name]
        if self.partitioned_by(name) == MONTH:
            # With this edge, one new file would make every month look unsynced.
            return [parent for parent in parents if parent != FILES]
        if any(self.partitioned_by(parent) == MONTH for parent in parents):
            # Dagster passes no change from months on to a whole-plant asset, so the files stand in for them.
            return [*parents, FILES]
        return parents

    @property
    def monthly_assets(self) -> list[str]:
        return [name for name in self.steps if self.partitioned_by(name) == MONTH]

    @cached_property
    def ingest_assets(self) -> list[str]:
        """The monthly assets, with what they rest on."""
        monthly = self.monthly_assets
        needed = {*monthly, *(ancestor for name in monthly for ancestor in self.ancestors(name))}
        return [name for name in self.reads if name in needed]

    @property
    def zone_name(self) -> str:
        """Dagster takes only named zones. Hours and months are assigned by the calculation, whatever is here."""
        zone = self.plant.clock.zone
        if isinstance(zone, ZoneInfo):
            return zone.key
        offset_h = round((zone.utcoffset(None) or timedelta()) / timedelta(hours=1))
        return f"Etc/GMT{-offset_h:+d}"

    @property
    def shape(self) -> tuple[object, ...]:
        """All that the plant's definitions depend on."""
        return self.plant_id, self.edges, self._calendar.month_bounds, self._calendar.year_bounds, self.zone_name

    @property
    def _calendar(self) -> PlantCalendar:
        return PlantCalendar(self.plant, self.data_months)

    def partitions_of(self, name: str) -> dg.PartitionsDefinition | None:
        unit = self.partitioned_by(name)
        if unit == MONTH:
            return _windows("0 0 1 * *", "%Y-%m", self._calendar.month_bounds, self.zone_name)
        if unit == YEAR:
            return _windows("0 0 1 1 *", "%Y", self._calendar.year_bounds, self.zone_name)
        return None

    def partition_keys(self, name: str) -> Sequence[str]:
        definition = self.partitions_of(name)
        minute = datetime.now(UTC).replace(second=0, microsecond=0)
        return _keys_at(definition, minute) if definition else []

    def key_for_backfill(self, key: str) -> str:
        """A backfill fails unless it gets a record of each month or year, even of a missing one (Dagster's bug 34219).

        It accepts a key that ends in its UTC offset. The asset's page does not, and so shows that one as missing.
        """
        start = datetime.strptime(key, "%Y-%m" if "-" in key else "%Y").replace(tzinfo=ZoneInfo(self.zone_name))
        return f"{key}{start:%z}"

    def include_months(self, months: Collection[str]) -> None:
        if months:
            self.data_months = [min(months), max(months)]


@lru_cache(maxsize=256)
def _windows(cron: str, key_format: str, bounds: tuple[str, str], zone_name: str) -> dg.PartitionsDefinition:
    start, end = bounds
    return dg.TimeWindowPartitionsDefinition(
        start=start, end=end, fmt=key_format, cron_schedule=cron, timezone=zone_name, end_offset=1
    )


@lru_cache(maxsize=16)
def _keys_at(definition: dg.PartitionsDefinition, moment: datetime) -> Sequence[str]:
    """Dagster works each key out from the cron schedule, and a run asks for them many times."""
    return definition.get_partition_keys(current_time=moment)


def graph_of(workspace: Workspace, plant_id: str) -> PlantGraph:
    shape = shape_of(workspace.home, plant_id) or Shape()
    spellings = [other.replace("-", "_") for other in workspace.folders_with_plant_file()]
    has_namesake = spellings.count(plant_id.replace("-", "_")) > 1
    return PlantGraph(plant_id, configuration_of(workspace, plant_id), shape.months, has_namesake)


def graphs_of(workspace: Workspace) -> list[PlantGraph]:
    """Of every plant that has, or once had, a usable plant.yaml."""
    graphs = []
    for plant_id in workspace.folders_with_plant_file():
        try:
            graphs.append(graph_of(workspace, plant_id))
        except InputError:
            logging.getLogger(__name__).info("%s has no assets, as its plant.yaml cannot be used.", plant_id)
    return graphs
