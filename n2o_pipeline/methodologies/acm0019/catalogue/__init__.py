"""The parameters and findings of ACM0019."""

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import Parameter, parameters_in

NAME = "ACM0019"
FINDINGS = finding_kinds(__package__)
_PARAMETERS = parameters_in(__package__)

NEW_FACTOR = _PARAMETERS["new_factor"]
LOW_PRESSURE_UP_TO = _PARAMETERS["low_pressure_up_to"]
MEDIUM_PRESSURE_UP_TO = _PARAMETERS["medium_pressure_up_to"]
MOST_HOURS_OFF_ON_END = _PARAMETERS["most_hours_off_on_end"]
MOST_HOURS_OFF_A_YEAR = _PARAMETERS["most_hours_off_a_year"]
OPTIONS = ("option_1", "option_2")


def existing_factor_table(option: str, pressure_class: str) -> Parameter:
    """A column of Data table 2."""
    return _PARAMETERS[f"{option}_{pressure_class}"]
