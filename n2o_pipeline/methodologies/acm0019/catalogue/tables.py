"""ACM0019's table, and its columns of a year's results."""

from n2o_pipeline.core.tables import YEAR, Column, TableSpec
from n2o_pipeline.methodologies.crediting.catalogue.tables import SUBSTITUTED

TAIL_GAS_MASS_FLOW = TableSpec(
    "tail_gas_mass_flow",
    "Each ACM0019 operating hour inside a monitoring period",
    (YEAR, Column("n2o_kg_h", "number", "F; missing if a needed maximum does not exist", optional=True), SUBSTITUTED),
    hourly="some hours",
)

YEAR_COLUMNS = (
    Column("h_y", "number", "ACM0019 operating hours", optional=True),
    Column("h_r", "number", "ACM0019 hours without working abatement", optional=True),
)
