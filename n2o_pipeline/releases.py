"""What serves earlier releases: their names, what they stored otherwise, and the rules corrected since.

The store's migrations are in store/migrations, and a methodology lists its own corrections.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.base import Correction
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.pipeline.steps import DOUBTS, QUALITY, TESTS

# Two programs that give different credits both called themselves 0.1.0.
FIRST = "0.1.0 (first)"
SECOND = "0.1.0 (second)"

EVIDENCE_FORMATS = {1: FIRST, 2: SECOND, 3: "0.2.0"}
"""Each with the release that brought it. Seals hold an archive's hash, so a format's bytes must never change."""


def is_later(release: str, than: str) -> bool:
    return _numbers(release) > _numbers(than)


def _numbers(release: str) -> list[int]:
    dotted = {FIRST: "0.1.0.1", SECOND: "0.1.0.2"}.get(release, release)
    return [int(number) for number in dotted.split(".")]


def evidence_format_of(release: str) -> int:
    return max(number for number, since in EVIDENCE_FORMATS.items() if not is_later(since, than=release))


def heeded_letter_case(release: str) -> bool:
    """Whether its `*.csv` passed over `A.CSV`, on systems other than Windows."""
    return not is_later(release, than=SECOND)


# Corrections

_SHARED_CORRECTIONS = (
    Correction(
        "Late calibration: only a test makes a calibration current, a late hour takes the larger of the declared error "
        "and the one that a test found, and an instrument with no test has none applied.",
        lambda given: bool(given.plant.quality_assurance),
        release=SECOND,
    ),
)
LAST_TO_CORRECT_THE_READER = "0.2.0"
LAST_TO_BLOCK_MORE = "0.2.0"
_UPGRADING = "page on releases (docs/reference/releases.md)"


def corrections_after(release: str, inputs: PlantInputs, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Those that can bear on a plant that is not blocked. `tables` are today's."""
    given = StepInputs(inputs.plant, inputs.regulations, tables, Trace())
    of_methodologies = [item for methodology in methodologies_of(inputs.plant) for item in methodology.corrections]
    later = [item for item in (*of_methodologies, *_SHARED_CORRECTIONS) if is_later(item.release, than=release)]
    return [correction.rule for correction in later if correction.bears_on(given)]


def why_means_differ(release: str) -> list[str]:
    if not is_later(LAST_TO_CORRECT_THE_READER, than=release):
        return []
    corrected = f"The reader of raw files was corrected after release {release}"
    return [f"The hourly means differ. {corrected}; the manual's {_UPGRADING} lists how."]


def why_now_blocked(release: str) -> list[str]:
    if not is_later(LAST_TO_BLOCK_MORE, than=release):
        return []
    inputs = f"the inputs that release {release} accepted and that are now blocked"
    return [f"The rule that is named above. The manual's {_UPGRADING} lists {inputs}."]


# What an archive of other code may lack

RESULTS_OF_EVERY_RELEASE = (
    "status",
    "years",
    "findings",
    "delivered",
    "lost_credits",
    "monitoring_period",
    "raw_files",
    "emissions",
    "emission_gaps",
)
"""The fields of results.json that an archive may not lack, if its inputs give them."""
_HOURLY_OF_EVERY_RELEASE = ("hour", "year", "month", "operating", "production_t")
_STEPS_THAT_GAINED_FIGURES = (TESTS, QUALITY, DOUBTS)


def may_lack_column(table: str, column: str, has_values: bool) -> bool:
    holds_readings = column in CHANNELS and has_values
    return table == HOURLY and column not in _HOURLY_OF_EVERY_RELEASE and not holds_readings


def optional_figures(results: Mapping[str, StepResult]) -> set[str]:
    """The first release cited fewer parameters, and said less about the instruments."""
    optional = set()
    for step, result in results.items():
        for figure in result.figures.values():
            if figure.kind != "derived" or step in _STEPS_THAT_GAINED_FIGURES:
                optional.add(figure.id)
    return optional


# What a home may hold


def completed_manifest(stored: Mapping[str, Any]) -> Any:
    """Neither 0.1.0 recorded its own name, and the first recorded no libraries and no unbound regulations."""
    release = SECOND if "environment" in stored else FIRST
    return {"release": release, "environment": {}, "unbound_regulations": [], **stored}


def figure_chunks(stored: str | list[str]) -> list[str]:
    """The first release kept a step's figures in one chunk."""
    return [stored] if isinstance(stored, str) else stored


def has_observed_values(gate_table: pd.DataFrame) -> bool:
    """The gate of the first release stored pages instead, and had no suites on the delivered data."""
    return "when" in gate_table


def remove_suite_pages(data_docs: Path) -> None:
    """The first release wrote a page for each suite, which would now show old results."""
    for suite in ("reconciliation", "completeness", "plausible_factors"):
        (data_docs / f"{suite}.html").unlink(missing_ok=True)
