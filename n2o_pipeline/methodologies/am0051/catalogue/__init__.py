"""The parameters and findings of AM0051."""

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import parameters_in

NAME = "AM0051"
FINDINGS = finding_kinds(__package__)
_PARAMETERS = parameters_in(__package__)

LEAST_N2O_MINUTES = _PARAMETERS["least_n2o_minutes"]
LEAST_NDF_HOURS = _PARAMETERS["least_ndf_hours"]
LONGEST_FILLED_GAP = _PARAMETERS["longest_filled_gap"]
FILLING_WINDOW = _PARAMETERS["filling_window"]
