"""The tables that AM0034 passes between its steps."""

from dataclasses import replace

from n2o_pipeline.core.tables import Column, TableSpec
from n2o_pipeline.methodologies.am0034.catalogue import MOST_OUT_OF_RANGE, symbols
from n2o_pipeline.methodologies.crediting.catalogue.tables import CAMPAIGN_ID, CREDITING_PERIOD, PRODUCTION
from n2o_pipeline.methodologies.crediting.ranges import CL_NORMAL

BASELINE_FACTORS = TableSpec(
    "baseline_factors",
    "Each AM0034 baseline campaign",
    (
        CREDITING_PERIOD,
        CAMPAIGN_ID,
        Column("cl_normal_t", "number", "CL_normal", quantity=CL_NORMAL),
        Column(
            "share_out_of_range",
            "number",
            "Share of operating hours that are not in range",
            high=MOST_OUT_OF_RANGE.value(),
            quantity=symbols.OUT_OF_RANGE,
        ),
        Column("ncsg_mg_nm3", "number", "NCSG_BC", quantity=symbols.NCSG_BC),
        Column("vsg_nm3_h", "number", "VSG_BC", quantity=symbols.VSG_BC),
        Column("operating_hours", "integer", "OH_BC", low=2, quantity=symbols.OH_BC),
        replace(PRODUCTION, quantity=symbols.NAP_BC),
        Column("emissions_t_n2o", "number", "BE_BC", quantity=symbols.BE_BC),
        Column("ef_bl_kg_per_t", "number", "EF_BL, after the gauze rule", quantity=symbols.EF_BL),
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
        Column("trimmed", "flag", "The campaign's means are trimmed, as they always are"),
    ),
    hourly="some hours",
)

CAMPAIGN_FACTORS = TableSpec(
    "campaign_factors",
    "Each AM0034 project campaign that has production",
    (
        CREDITING_PERIOD,
        CAMPAIGN_ID,
        replace(PRODUCTION, quantity=symbols.NAP_N),
        Column("emissions_t_n2o", "number", "PE_n", quantity=symbols.PE_N),
        Column("ef_n_kg_per_t", "number", "EF_n, before the floor", quantity=symbols.EF_N),
        Column("ef_ma_kg_per_t", "number", "EF_ma", quantity=symbols.EF_MA),
        Column("ef_p_kg_per_t", "number", "EF_p", quantity=symbols.EF_P),
        Column("ef_bl_kg_per_t", "number", "EF_BL for this campaign, before any regulation", quantity=symbols.EF_BL_N),
    ),
    key=("crediting_period", "id"),
)
