"""A key that could have no effect is refused, since whoever wrote it expects one.

The models of plant.yaml still accept these keys, so that a stored plant.yaml always opens.
"""

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.files.delimited import DelimitedTable
from n2o_pipeline.extracts.files.sheets import Sheet
from n2o_pipeline.extracts.files.table import INSIDE, Table
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times.month_names import is_language
from n2o_pipeline.plant.sources import Source, as_tuple


def without_effect(source: Source, key: str, reason: str, remedy: str = "Remove it.") -> InputError:
    return InputError(f"plant.yaml, the source {source.files}", f"`{key}` can have no effect: {reason}", remedy)


def refuse_keys_without_effect(source: Source) -> None:
    """Whatever the kind of source. Each driver refuses more."""
    _check_channels(source)
    language = source.timestamp.language
    if language and not is_language(language):
        reason = f"{shown(language)} is no language's code"
        raise without_effect(source, "timestamp.language", reason, "Give one like de, pl or pt_BR.")


def _check_channels(source: Source) -> None:
    tag_count = len(as_tuple(source.tag_column))
    for channel, mapping in source.channels.items():
        tags = {"tag": mapping.tag or channel, "strength_tag": mapping.strength_tag}
        for key, tag in tags.items():
            if tag_count and tag and len(as_tuple(tag)) != tag_count:
                reason = f"`tag_column` has {tag_count} names"
                raise without_effect(source, f"{channel}.{key}", reason, "Give one text for each, in the same order.")
        if mapping.off_values is not None and mapping.unit and mapping.conversion(channel).scale != 1:
            raise without_effect(source, f"{channel}.unit", "`off_values` gives 0 or 1")
        if source.timestamp.hour_columns and mapping.column:
            raise without_effect(source, f"{channel}.column", "with `hour_columns`, the values are under the hours")
    if source.timestamp.hour_columns and not tag_count and len(source.channels) != 1:
        problem = "with `timestamp.hour_columns`, nothing says which channel a row is of"
        raise InputError(source.files, problem, "Name one channel under `channels`, or give a `tag_column`.")


def count_keys_used(table: Table, file_name: str, tally: Tally) -> None:
    """Some keys are only for one kind of file."""
    is_sheet = isinstance(table, Sheet)
    inner_names = table.name.removeprefix(file_name).count(INSIDE)
    tally.count("sheets", is_sheet)
    tally.count("text_tables", isinstance(table, DelimitedTable))
    tally.count("members", inner_names > (1 if is_sheet else 0))


def refuse_keys_for_other_files(source: Source, tallies: list[Tally]) -> None:
    def has(kind: str) -> bool:
        return any(tally[kind] for tally in tallies)

    if not has("dated_rows"):
        return
    if source.sheet and not has("sheets"):
        raise without_effect(source, "sheet", "none of the files is a workbook")
    if source.members != "*" and not has("members"):
        raise without_effect(source, "members", "none of the files is a zip archive")
    for key, value in (("encoding", source.encoding), ("separator", source.separator)):
        if value and not has("text_tables"):
            raise without_effect(source, key, "none of the files is text")
