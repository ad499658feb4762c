"""Patterns for files and sheets that also take in those of the months to come."""

import glob
import re
from itertools import takewhile
from pathlib import PurePosixPath

from n2o_pipeline.extracts.times.date_formats import is_a_month
from n2o_pipeline.plant.file_names import matches


def is_named_for_a_time(sheet: str | None) -> bool:
    """Such sheets continue each other, as files do."""
    return sheet is None or bool(re.search(r"(19|20)\d\d|^\d\d?([-.]\d\d?)*\.?$", sheet)) or is_a_month(sheet)


def patterns_for(names: list[str], all_files: list[str], *, widest: bool = True) -> list[str]:
    """A glob that takes in no other file; else the files one by one. If `widest`, it may be the whole folder."""
    first = PurePosixPath(names[0])
    letters = zip(*(PurePosixPath(name).stem for name in names), strict=False)
    shared_start = "".join(same[0] for same in takewhile(lambda same: len(set(map(str.lower, same))) == 1, letters))
    # The number in KA1_2025-01 is no part of the date.
    before_year = re.sub(r"(19|20)\d\d.*", "", shared_start)
    before_digits = re.sub(r"\d[\d_\-. ]*$", "", shared_start)
    starts = [("", "")] if widest else []
    starts.append((before_year if before_year != shared_start else before_digits, ""))
    if after_date := re.fullmatch(r"(.*?)(?:19|20)\d\d[\d_\-.]*(\D.*)", first.stem):
        starts.append((after_date[1], after_date[2]))
    beside = [PurePosixPath(name) for name in all_files if PurePosixPath(name).parent == first.parent]
    for start, end in starts:
        name_pattern = f"{glob.escape(start)}*{glob.escape(end)}{first.suffix}"
        if {path.as_posix() for path in beside if matches(path.name, name_pattern)} == set(names):
            return [(PurePosixPath(glob.escape(str(first.parent))) / name_pattern).as_posix()]
    return [glob.escape(name) for name in names]
