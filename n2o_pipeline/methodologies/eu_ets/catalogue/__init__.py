"""The parameters, findings and tables of the EU ETS."""

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import parameters_in
from n2o_pipeline.methodologies.reporting.tables import regime_tables

NAME = "EU_ETS"
FINDINGS = finding_kinds(__package__)
TABLES = regime_tables(hours="ets_hours", years="ets_years", gaps="ets_gaps")
_PARAMETERS = parameters_in(__package__)

FIRST_YEAR = _PARAMETERS["first_year"]
GWP = _PARAMETERS["gwp"]
VALID_COVERAGE = _PARAMETERS["valid_coverage"]
OXYGEN_IN_AIR = _PARAMETERS["oxygen_in_air"]
DEVIATIONS = _PARAMETERS["deviations"]
LONGEST_UNTOLD_GAP = _PARAMETERS["longest_untold_gap"]
MOST_BETWEEN_FLOWS = _PARAMETERS["most_between_flows"]
LEAST_GAS_PER_ACID = _PARAMETERS["least_gas_per_acid"]
