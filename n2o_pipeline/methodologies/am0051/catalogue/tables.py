"""The tables that AM0051 passes between its steps."""

from dataclasses import replace

from n2o_pipeline.core.tables import YEAR, Column, TableSpec
from n2o_pipeline.methodologies.am0051.catalogue import symbols
from n2o_pipeline.methodologies.am0051.hours import RULES
from n2o_pipeline.methodologies.crediting.catalogue import tables as shared

DECOMPOSITION_FACTORS = TableSpec(
    "decomposition_factors",
    "Each AM0051 secondary campaign that has a valid NDF measurement",
    (
        shared.CREDITING_PERIOD,
        shared.CAMPAIGN_ID,
        Column(
            "measured",
            "number",
            "Share of N2O that reaches the stack (NDF), as measured",
            quantity=symbols.NDF_MEASURED,
        ),
        Column("applied", "number", "The lowest NDF so far, and at most 1", high=1, quantity=symbols.NDF),
    ),
    key=("crediting_period", "id"),
)

PERIOD_EMISSIONS = TableSpec(
    "period_emissions",
    "Each AM0051 hour inside a pair of campaigns and a crediting period, before procedure C",
    (
        YEAR,
        Column("campaign", "text", "Secondary and primary campaign"),
        shared.rule_column(shared.NOT_OPERATING.name, *(rule.name for rule in RULES)),
        shared.SUBSTITUTED,
        Column("after_primary_t", "number", "Q_PC", optional=True),
        Column("after_secondary_t", "number", "Q_SC", optional=True),
        shared.BASELINE,
        shared.PROJECT,
    ),
    hourly="some hours",
)

PAIR_FACTORS = TableSpec(
    "pair_factors",
    "Each AM0051 pair of campaigns that has an NDF and hours in range",
    (
        shared.CREDITING_PERIOD,
        Column("id", "text", "Secondary and primary campaign"),
        Column("ndf", "number", "The applied NDF", high=1, quantity=symbols.NDF),
        Column("after_primary_t", "number", "Q_PC, summed over the set s", quantity=symbols.Q_PC),
        Column("after_secondary_t", "number", "Q_SC, summed over the set s", quantity=symbols.Q_SC),
        replace(shared.PRODUCTION, quantity=symbols.P),
        Column("ef_plant_kg_per_t", "number", "EF_plant", quantity=symbols.EF_PLANT),
        Column("not_destroyed", "number", "DE, the share that is not destroyed", quantity=symbols.DE),
    ),
    key=("crediting_period", "id"),
)
