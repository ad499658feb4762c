"""The rules that give other figures than release 0.1.0 did."""

from collections.abc import Mapping

import pandas as pd

from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.base import Correction
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline.inputs import PlantInputs

_SHARED = (
    Correction(
        "Late calibration: only a test makes a calibration current, a late hour takes the larger of the declared error "
        "and the one that a test found, and an instrument with no test has none applied.",
        lambda given: bool(given.plant.quality_assurance),
    ),
)


def corrections_for(inputs: PlantInputs, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Those that can bear on a plant that is not blocked. `tables` are today's."""
    given = StepInputs(inputs.plant, inputs.regulations, tables, Trace())
    of_methodologies = [item for methodology in methodologies_of(inputs.plant) for item in methodology.corrections]
    return [correction.rule for correction in (*of_methodologies, *_SHARED) if correction.bears_on(given)]
