"""The parameters, rulings and findings of the hourly table."""

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import parameters_in, rulings_in

FINDINGS = finding_kinds(__package__)
RULINGS = rulings_in(__package__)
PARAMETERS = parameters_in(__package__)

LEAST_COVERAGE = PARAMETERS["least_coverage"]
FROZEN_HOURS = PARAMETERS["frozen_hours"]
RUNNING_SHARE_OF_DESIGN_RATE = PARAMETERS["running_share_of_design_rate"]
AMMONIA_PER_ACID = PARAMETERS["ammonia_per_acid"]
