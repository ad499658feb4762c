"""The parameters, rulings and findings that credit methodologies share."""

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import parameters_in, rulings_in

FINDINGS = finding_kinds(__package__)
RULINGS = rulings_in(__package__)
PARAMETERS = parameters_in(__package__)

GWP = PARAMETERS["gwp"]
IPCC_FACTOR = PARAMETERS["ipcc_factor"]
HISTORICAL_CAMPAIGNS = PARAMETERS["historical_campaigns"]
LOW_PERCENTILE = PARAMETERS["low_percentile"]
HIGH_PERCENTILE = PARAMETERS["high_percentile"]
UNSTEADY_HOURS = PARAMETERS["unsteady_hours"]
LAST_YEAR_OF_EXISTING_PLANTS = PARAMETERS["last_year_of_existing_plants"]
LONGEST_SINGLE_PERIOD = PARAMETERS["longest_single_period"]
LONGEST_RENEWABLE_PERIOD = PARAMETERS["longest_renewable_period"]
MOST_PERIODS = PARAMETERS["most_periods"]
NEGLIGIBLE_SHARE = PARAMETERS["negligible_share"]
LONGEST_ORDINARY_GAP = PARAMETERS["longest_ordinary_gap"]
MOST_ORDINARY_GAPS = PARAMETERS["most_ordinary_gaps"]
LONGEST_TEST_GAS = PARAMETERS["longest_test_gas"]
UNTESTED_ERROR = PARAMETERS["untested_error"]
MOST_AMMONIA_PER_ACID = PARAMETERS["most_ammonia_per_acid"]
LEAST_AMMONIA_PER_ACID = PARAMETERS["least_ammonia_per_acid"]
MOST_ACID_FOR_TAIL_GAS = PARAMETERS["most_acid_for_tail_gas"]
