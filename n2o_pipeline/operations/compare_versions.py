"""Why two versions differ. It goes from the first one's inputs to the second's, a change at a time.

The plant is calculated after each change, so the causes add up to the whole difference. Where two changes touch the
same hours, the later one in this order has their joint effect.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from pydantic import ValidationError

from n2o_pipeline.core import progress
from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.errors import InputError, at_line, counted, listed
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.hourly.tables import HOURLY_MEANS, LINEAGE, PRODUCTION_LOG
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS
from n2o_pipeline.methodologies.scenario import changed
from n2o_pipeline.operations.changes import changes, in_short
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.raw_extracts import RAW_STEP
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline.reports.difference import Difference, Reason, daily_figures, differing, less
from n2o_pipeline.reports.raw_lines import lines_by_file, log_lines, ranges_text
from n2o_pipeline.store.publication import Publication

MOST_SINGLY = 6
"""Each cause costs a calculation, so more files or records of one kind are one cause."""
MOST_FILES_NAMED = 3
SEPARATE_RECORDS = ("events", "corrections")
"""The lists whose records do not depend on each other."""
WITHOUT_EFFECT = ("name", "answers")

Tables = Mapping[str, pd.DataFrame]
Step = Callable[[PlantInputs], PlantInputs]


@dataclass(frozen=True)
class Stage:
    inputs: PlantInputs
    tables: Tables

    @property
    def credits(self) -> int:
        return int(self.tables[ANNUAL_RESULTS].credits.sum()) if ANNUAL_RESULTS in self.tables else 0

    @property
    def days(self) -> pd.DataFrame:
        return daily_figures(self.tables, self.inputs.plant.clock)


def _with_keys(**keys: Any) -> Step:
    return lambda inputs: replace(inputs, plant=changed(inputs.plant, **keys))


def _with_files(names: set[str], new: PlantInputs) -> Step:
    """Each of these files is replaced by that of `new`, or removed if `new` has none."""
    successors = {file.name: file for files in new.files_by_source for file in files}

    def step(inputs: PlantInputs) -> PlantInputs:
        by_source = []
        for files in inputs.files_by_source:
            following = [successors.get(file.name) if file.name in names else file for file in files]
            by_source.append([file for file in following if file])
        return replace(inputs, files_by_source=by_source)

    return step


def _file_steps(old: PlantInputs, new: PlantInputs) -> Iterator[Step]:
    after = new.source_hashes
    names = sorted(name for name, sha256 in old.source_hashes.items() if sha256 != after.get(name))
    if old.plant.sources != new.plant.sources:
        # A file that is gone may only have been renamed, or have made way for another source's.
        names = [name for name in names if name in after]
    for group in [{name} for name in names] if len(names) <= MOST_SINGLY else [set(names)]:
        yield _with_files(group, new)
    # New files belong to their sources, so neither can change alone.
    with_sources = _with_keys(sources=new.plant.sources)
    yield lambda inputs: replace(with_sources(inputs), files_by_source=new.files_by_source)


def _record_steps(key: str, old: PlantConfig, new: PlantConfig) -> Iterator[Step]:
    """Records that start at the same time, or are given in the same row, are one record before and after."""

    def differs(record: Any, others: tuple[Any, ...]) -> bool:
        return record.model_dump() not in [other.model_dump() for other in others]

    gone = [record for record in getattr(old, key) if differs(record, getattr(new, key))]
    added = [record for record in getattr(new, key) if differs(record, getattr(old, key))]
    records = getattr(old, key)
    while (gone or added) and len(gone) + len(added) <= 2 * MOST_SINGLY:
        if not gone:
            records = (*records, added.pop(0))
        else:
            record = gone.pop(0)
            is_same = [
                item.start == record.start or bool(item.origin and item.origin == record.origin) for item in added
            ]
            successor = [added.pop(is_same.index(True))] if any(is_same) else []
            place = records.index(record)
            records = (*records[:place], *successor, *records[place + 1 :])
        yield _with_keys(**{key: records})
    yield _with_keys(**{key: getattr(new, key)})


def _steps(old: PlantInputs, new: PlantInputs) -> Iterator[Step]:
    yield from _file_steps(old, new)
    before = old.plant.model_dump()
    after = new.plant.model_dump()
    keys = [key for key in before if before[key] != after[key] and key not in ("sources", *WITHOUT_EFFECT)]
    for key in sorted(keys, key=lambda key: key not in RAW_STEP.keys):
        if key in SEPARATE_RECORDS:
            yield from _record_steps(key, old.plant, new.plant)
        else:
            yield _with_keys(**{key: getattr(new.plant, key)})
    rules = {(rule.jurisdiction, rule.id): rule for rule in old.all_regulations.regulations}
    new_rules = {(rule.jurisdiction, rule.id): rule for rule in new.all_regulations.regulations}
    for name in dict.fromkeys([*rules, *new_rules]):
        if rules.get(name) != new_rules.get(name):
            rules = {key: rule for key, rule in (rules | {name: new_rules.get(name)}).items() if rule}
            regulations = changed(new.all_regulations, regulations=tuple(rules.values()))
            yield lambda inputs, regulations=regulations: replace(inputs, all_regulations=regulations)  # type: ignore[misc]


def _is_valid(plant: PlantConfig) -> bool:
    """Keys that need each other are not valid until all of them have changed."""
    try:
        type(plant).model_validate({key: value for key, value in plant if value not in (None, ())}, by_name=True)
    except ValidationError:
        return False
    return True


def _calculated(inputs: PlantInputs, cache: InMemoryCache) -> Stage | None:
    try:
        results = Calculation(inputs, cache).results().values()
    except InputError:
        return None
    return None if any(result.blocked for result in results) else Stage(inputs, tables_of(results))


def _loses_readings(stage: Stage, first: Stage, second: Stage) -> bool:
    """Of those that both versions have, as when a file has the column names of the second version's mapping."""
    means, old, new = (item.tables[HOURLY_MEANS.name][list(CHANNELS)] for item in (stage, first, second))
    in_both = old.notna() & new.reindex(old.index).notna()
    return bool((in_both & means.reindex(old.index).isna()).to_numpy().any())


def _lines_that_differ(before: Tables, after: Tables, file_name: str) -> list[str]:
    """Those of the file that stand behind an hourly mean or a logged day that is not as it was."""
    old, new = before[HOURLY_MEANS.name].align(after[HOURLY_MEANS.name], join="right")
    lineage = after[LINEAGE.name]
    rows = []
    for channel in CHANNELS:
        columns = [channel, f"{channel}_coverage"]
        is_same = (old[columns] == new[columns]) | (old[columns].isna() & new[columns].isna())
        rows.append(lineage[(lineage.channel == channel) & lineage.index.isin(new.index[~is_same.all(axis=1)])])
    log = after[PRODUCTION_LOG.name]
    earlier_t = before[PRODUCTION_LOG.name].set_index("date").hno3_t.reindex(log.date).to_numpy()
    is_same_day = (log.hno3_t == earlier_t) | (log.hno3_t.isna() & pd.isna(earlier_t))
    nodes = [node for table in (pd.concat(rows), log_lines(log[~is_same_day])) for node in lines_by_file(table)]
    texts = []
    for node in nodes:
        if node["file"].partition("!")[0] == file_name:
            ((first, last), *others) = node["lines"]
            is_one = first == last and not others
            texts.append(
                at_line(node["file"], first) if is_one else f"{node['file']}, lines {ranges_text(node['lines'])}"
            )
    return texts


def _text(before: Stage, after: Stage) -> str:
    old = before.inputs
    new = after.inputs
    # The files are told of below, with their lines.
    texts = changes(old.manifest() | {"files": {}}, old.plant, new.manifest() | {"files": {}}, new.plant)
    for name, sha256 in old.source_hashes.items():
        if name not in new.source_hashes:
            texts.append(f"{name} removed")
        elif new.source_hashes[name] != sha256:
            texts.append(f"{listed(_lines_that_differ(before.tables, after.tables, name) or [name])} changed")
    if added := [name for name in new.source_hashes if name not in old.source_hashes]:
        many = f"{counted(len(added), 'file')}, from {added[0]} to {added[-1]},"
        texts.append(f"{listed(added) if len(added) <= MOST_FILES_NAMED else many} added")
    return in_short(texts)


def _reason(text: str, before: Stage, after: Stage) -> Reason:
    return Reason(text, less(after.days, before.days), after.credits - before.credits)


def _code_text(publication: Publication, is_first: bool) -> str:
    release = f"release {publication.manifest['release']}"
    return (
        f"the calculation's code changed from {release} to today's"
        if is_first
        else f"{release} calculated otherwise than today's code"
    )


def compare_versions(first: Publication, second: Publication) -> Difference:
    with TemporaryDirectory(prefix="n2o-compare-") as folder:
        old, new = (replace(item.archived_inputs(), cache=ReadCache(Path(folder))) for item in (first, second))
        stored_old = Stage(old, first.tables)
        stored_new = Stage(new, second.tables)
        cache = InMemoryCache([*first.results.values(), *second.results.values()])
        reasons = []
        stage = stored_old
        if today := _calculated(old, cache):
            reasons.append(_reason(_code_text(first, is_first=True), stored_old, today))
            stage = today
        inputs = old
        for number, step in enumerate(_steps(old, new), 1):
            progress.show(f"Calculating the plant after change {number}")
            inputs = step(inputs)
            following = _calculated(inputs, cache) if _is_valid(inputs.plant) else None
            # A change that does not work by itself waits for those that it needs.
            if following and not _loses_readings(following, stored_old, stored_new):
                reasons.append(_reason(_text(stage, following), stage, following))
                stage = following
        # What is left is the second version's code, and any change that today's code blocks.
        rest = _text(stage, Stage(replace(new, plant_yaml=old.plant_yaml, plant=inputs.plant), stage.tables))
        reasons.append(_reason("; ".join(filter(None, [rest, _code_text(second, is_first=False)])), stage, stored_new))

    has_credits = ANNUAL_RESULTS in first.tables or ANNUAL_RESULTS in second.tables
    return Difference(
        plant_id=first.plant,
        before_name=f"version {first.version}",
        after_name=f"version {second.version}",
        before=stored_old.days,
        after=stored_new.days,
        reasons=[reason for reason in reasons if reason.credits or len(differing(reason.differences))],
        credits=(stored_old.credits, stored_new.credits) if has_credits else None,
    )
