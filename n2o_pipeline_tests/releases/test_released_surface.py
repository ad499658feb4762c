"""All that an earlier release showed of the samples is still there, with the same value. Additions are allowed."""

import json
import math
import re
from pathlib import Path

import pytest

from n2o_pipeline_tests.releases.surface import surface

FIXTURES = Path(__file__).parents[1] / "fixtures"
MAY_HAVE_OTHER_VALUES = re.compile(
    r"/(tables/(doubts|eu_ets_doubts|unused_readings|conditions)/\S+"
    r"|figures/(conditions|instruments|plant.yaml: (eligibility.regulation_at_start|quality_assurance))) was "
)
"""Doubts are priced otherwise now, and the samples declare more. These must still be there, with any value."""


def is_list_of_names(value):
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def broken_promises(released, present, place=""):
    if isinstance(released, dict) and isinstance(present, dict):
        for key, value in released.items():
            if key in present:
                yield from broken_promises(value, present[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif is_list_of_names(released) and is_list_of_names(present):
        yield from (f"{place}/{name} is gone" for name in released if name not in present)
    elif isinstance(released, list) and isinstance(present, list) and len(released) == len(present):
        for index, (one, other) in enumerate(zip(released, present, strict=True)):
            yield from broken_promises(one, other, f"{place}[{index}]")
    elif isinstance(released, float) and isinstance(present, float):
        if not math.isclose(released, present, rel_tol=1e-10, abs_tol=1e-9):
            yield f"{place} was {released} and is {present}"
    elif released != present or type(released) is not type(present):
        yield f"{place} was {released!r} and is {present!r}"


@pytest.mark.slow
def test_nothing_released_has_moved(samples_home):
    present = surface(samples_home)
    for release in ("0.1.0-first", "0.1.0-second"):
        released = json.loads((FIXTURES / f"surface-{release}.json").read_text(encoding="utf-8"))
        broken = [text for text in broken_promises(released, present) if not MAY_HAVE_OTHER_VALUES.search(text)]
        assert broken == [], release


def test_the_comparison_allows_additions_and_nothing_else():
    released = {"flags": ["--home"], "years": [{"credits": 5, "tonnes": 1.5}]}
    added = {"flags": ["--new", "--home"], "years": [{"credits": 5, "tonnes": 1.5, "new": 1}], "more": 2}
    changed = {"flags": ["--house"], "years": [{"tonnes": 1.6}]}
    assert list(broken_promises(released, added)) == []
    assert list(broken_promises(released, changed)) == [
        "/flags/--home is gone",
        "/years[0]/credits is gone",
        "/years[0]/tonnes was 1.5 and is 1.6",
    ]
