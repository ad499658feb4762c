"""The tables that AM0034 passes between its steps."""

from n2o_pipeline.core.tables import Column, TableSpec
from n2o_pipeline.methodologies.am0034.catalogue import MOST_OUT_OF_RANGE
from n2o_pipeline.methodologies.crediting.catalogue.tables import CAMPAIGN_ID, CREDITING_PERIOD, PRODUCTION

BASELINE_FACTORS = TableSpec(
    "baseline_factors",
    "Each AM0034 baseline campaign",
    (
        CREDITING_PERIOD,
        CAMPAIGN_ID,
        Column("cl_normal_t", "number", "CL_normal"),
        Column(
            "share_out_of_range",
            "number",
            "Share of operating hours that are not in range",
            high=MOST_OUT_OF_RANGE.value(),
        ),
        Column("ncsg_mg_nm3", "number", "NCSG_BC"),
        Column("vsg_nm3_h", "number", "VSG_BC"),
        Column("operating_hours", "integer", "OH_BC", low=2),
        PRODUCTION,
        Column("emissions_t_n2o", "number", "BE_BC"),
        Column("ef_bl_kg_per_t", "number", "EF_BL, after the gauze rule"),
    ),
    key=("crediting_period", "id"),
)

BASELINE_SAMPLE = TableSpec(
    "baseline_sample",
    "The hours of the baseline campaigns, which a short project campaign cuts anew",
    (
        CAMPAIGN_ID,
        Column("n2o_mg_nm3", "number", "Concentration, in a sample hour", optional=True),
        Column("stack_flow_nm3_h", "number", "Flow, in a sample hour", optional=True),
        Column("counted", "flag", "The hour is in OH_BC"),
        Column("downtime_t_n2o", "number", "What is put in, in a downtime hour", optional=True),
        Column("cumulative_production_t", "number", "The campaign's production at the end of the hour"),
        PRODUCTION,
        Column("trimmed", "flag", "The campaign's means are trimmed, as they are except while a doubt is priced"),
    ),
    hourly="some hours",
)

CAMPAIGN_FACTORS = TableSpec(
    "campaign_factors",
    "Each AM0034 project campaign that has production",
    (
        CREDITING_PERIOD,
        CAMPAIGN_ID,
        PRODUCTION,
        Column("emissions_t_n2o", "number", "PE_n"),
        Column("ef_n_kg_per_t", "number", "EF_n, before the floor"),
        Column("ef_ma_kg_per_t", "number", "EF_ma"),
        Column("ef_p_kg_per_t", "number", "EF_p"),
        Column("ef_bl_kg_per_t", "number", "EF_BL for this campaign, before any regulation"),
    ),
    key=("crediting_period", "id"),
)
