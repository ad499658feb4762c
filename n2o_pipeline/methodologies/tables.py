"""The tables that the methodologies pass between their steps."""

from n2o_pipeline.core.channels import OPERATING_PARAMETERS
from n2o_pipeline.core.tables import CREDITING_PERIOD, METHODOLOGY, MONTH, YEAR, Column, TableSpec

RULES = {
    "not_operating": "The plant did not run.",
    "no_campaign": "The hour belongs to no project campaign, or to no secondary campaign.",
    "campaign_factors": "AM0034 Eq. 7: the campaign's factors times the hour's production.",
    "campaign_factors_regulated": "AM0034 Eq. 7, with EF_reg in place of EF_BL.",
    "campaign_without_factor": "The campaign produced nothing, so it has no factor.",
    "procedure_a": "AM0051 procedure A: in range, with a historical gauze composition.",
    "procedure_a_regulated": "AM0051 procedure A, with the baseline lowered by procedure C.",
    "procedure_b": "AM0051 procedure B: out of range, or with another gauze composition.",
    "procedure_b_regulated": "AM0051 procedure B, with the baseline lowered by procedure C.",
    "no_ndf": "The secondary campaign has no valid NDF measurement.",
    "partial_hour": "The plant ran for only part of the hour.",
    "no_production_figure": "The hour has no production figure.",
    "channels_missing": "A needed channel is missing and cannot be filled.",
    "no_hours_in_range": "The pair of campaigns has no hour in range.",
    "default_factor": "ACM0019 Eq. 1 or 2, and Eq. 6.",
    "h_r_abatement_off": "In h_r: abatement was off.",
    "h_r_no_production": "In h_r: the plant ran without production.",
    "h_r_no_maximum": "In h_r: a value is missing, and there is no maximum to put in its place.",
    "h_r_underperforming": "In h_r: the N2O mass flow exceeds the default factor times production.",
    "no_monitoring_period": "The hour belongs to no monitoring period.",
    "applicability_ended": "A regulation has ended ACM0019's applicability.",
}

_RULE = Column("rule", "text", "The rule applied to the hour", choices=tuple(RULES))
_SUBSTITUTED = Column("substituted", "flag", "A missing value was substituted or filled")
_BASELINE = Column("baseline_t_n2o", "number", "Baseline emissions")
_PROJECT = Column("project_t_n2o", "number", "Project emissions of N2O")
_PRODUCTION = Column("production_t", "number", "Production, as 100 % acid")
_ID = Column("id", "text", "The campaign")

PERMITTED_RANGES = TableSpec(
    "permitted_ranges",
    "The permitted range of each operating parameter, in its channel's unit",
    (
        METHODOLOGY,
        Column("parameter", "text", "The channel", choices=OPERATING_PARAMETERS),
        Column("min", "number", "Inclusive lower bound, if there is one", optional=True, low=None),
        Column("max", "number", "Inclusive upper bound", low=None),
    ),
    key=("methodology", "parameter"),
)
BASELINE_FACTORS = TableSpec(
    "baseline_factors",
    "Each AM0034 baseline campaign",
    (
        CREDITING_PERIOD,
        _ID,
        Column("cl_normal_t", "number", "CL_normal"),
        Column("share_out_of_range", "number", "Share of operating hours that are not in range", high=0.5),
        Column("ncsg_mg_nm3", "number", "NCSG_BC"),
        Column("vsg_nm3_h", "number", "VSG_BC"),
        Column("operating_hours", "integer", "OH_BC", low=2),
        _PRODUCTION,
        Column("emissions_t_n2o", "number", "BE_BC"),
        Column("ef_bl_kg_per_t", "number", "EF_BL, after the gauze rule"),
    ),
    key=("crediting_period", "id"),
)
BASELINE_SAMPLE = TableSpec(
    "baseline_sample",
    "The hours of the baseline campaigns, which a short project campaign cuts anew",
    (
        _ID,
        Column("n2o_mg_nm3", "number", "Concentration, in a sample hour", optional=True),
        Column("stack_flow_nm3_h", "number", "Flow, in a sample hour", optional=True),
        Column("counted", "flag", "The hour is in OH_BC"),
        Column("downtime_t_n2o", "number", "What is put in, in a downtime hour", optional=True),
        Column("cumulative_production_t", "number", "The campaign's production at the end of the hour"),
    ),
    hourly="some hours",
)
CAMPAIGN_FACTORS = TableSpec(
    "campaign_factors",
    "Each AM0034 project campaign that has production",
    (
        CREDITING_PERIOD,
        _ID,
        _PRODUCTION,
        Column("emissions_t_n2o", "number", "PE_n"),
        Column("ef_n_kg_per_t", "number", "EF_n, before the floor"),
        Column("ef_ma_kg_per_t", "number", "EF_ma"),
        Column("ef_p_kg_per_t", "number", "EF_p"),
        Column("ef_bl_kg_per_t", "number", "EF_BL for this campaign, before any regulation"),
    ),
    key=("crediting_period", "id"),
)
DECOMPOSITION_FACTORS = TableSpec(
    "decomposition_factors",
    "Each AM0051 secondary campaign that has a valid NDF measurement",
    (
        CREDITING_PERIOD,
        _ID,
        Column("measured", "number", "NDF as measured"),
        Column("applied", "number", "The lowest NDF so far", high=1),
    ),
    key=("crediting_period", "id"),
)
PERIOD_EMISSIONS = TableSpec(
    "period_emissions",
    "Each AM0051 hour inside a pair of campaigns and a crediting period, before procedure C",
    (
        YEAR,
        Column("campaign", "text", "Secondary and primary campaign"),
        _RULE,
        _SUBSTITUTED,
        Column("after_primary_t", "number", "Q_PC", optional=True),
        Column("after_secondary_t", "number", "Q_SC", optional=True),
        _BASELINE,
        _PROJECT,
    ),
    hourly="some hours",
)
TAIL_GAS_MASS_FLOW = TableSpec(
    "tail_gas_mass_flow",
    "Each ACM0019 operating hour inside a monitoring period",
    (YEAR, Column("n2o_kg_h", "number", "F; missing if a needed maximum does not exist", optional=True), _SUBSTITUTED),
    hourly="some hours",
)
HOURLY_LEDGER = TableSpec(
    "hourly_ledger",
    "Each delivered hour inside a crediting period",
    (
        YEAR,
        MONTH,
        CREDITING_PERIOD,
        METHODOLOGY,
        Column("campaign", "text", "Campaign, pair of campaigns or monitoring period; empty if none"),
        _RULE,
        Column("reason", "text", "The rule in words"),
        Column("operating", "flag", "The plant ran"),
        _SUBSTITUTED,
        _PRODUCTION,
        Column("ef_reg_kg_per_t", "number", "The lowest EF_reg in force", optional=True),
        _BASELINE,
        _PROJECT,
        Column("fuel_t_co2", "number", "CO2 from the abatement unit's fuel"),
        Column("gwp", "number", "GWP of N2O"),
        Column("baseline_tco2e", "number", "Baseline emissions"),
        Column("project_tco2e", "number", "Project emissions, fuel included"),
    ),
    hourly="some hours",
)
_PROVISIONAL = Column("provisional", "flag", "Data that the year depends on are still to come")
LEDGER_YEARS = TableSpec(
    "ledger_years",
    "Each crediting period and calendar year that has data",
    (YEAR, CREDITING_PERIOD, METHODOLOGY, _PROVISIONAL),
    key=("year", "crediting_period"),
)
ANNUAL_RESULTS = TableSpec(
    "annual_results",
    "The credits of each crediting period and calendar year that has data",
    (
        YEAR,
        CREDITING_PERIOD,
        METHODOLOGY,
        _PRODUCTION,
        Column("baseline_tco2e", "number", "Baseline emissions, before the capacity factor"),
        Column("project_tco2e", "number", "Project emissions, before the capacity factor"),
        Column("capacity_factor", "number", "Share of production within the design capacity", high=1),
        Column("reductions_tco2e", "number", "Emission reductions", low=None),
        Column("deficit_brought_forward_tco2e", "number", "Negative results of earlier years not yet covered"),
        Column("credits", "integer", "Whole tonnes that remain"),
        _PROVISIONAL,
        Column("h_y", "number", "ACM0019 operating hours", optional=True),
        Column("h_r", "number", "ACM0019 hours without working abatement", optional=True),
    ),
    key=("year", "crediting_period"),
)
CONDITIONS = TableSpec(
    "conditions",
    "Each applicability condition. A broken one blocks, so it is never stored",
    (
        METHODOLOGY,
        Column("condition", "text", "The condition"),
        Column("declared", "text", "What plant.yaml declares"),
        Column("met", "flag", "It is declared and holds"),
    ),
)
CALIBRATION_WEEKS = TableSpec(
    "calibration_weeks",
    "Each week's count of values beyond a QAL2's valid range",
    (
        Column("channel", "text", "The instrument's channel"),
        Column("qal2", "text", "The date of the QAL2 in force"),
        Column("monday", "text", "The week's first local day"),
        Column("hours", "integer", "Measured operating hours that bear on credits"),
        Column("outside", "integer", "Those beyond the range"),
    ),
    key=("channel", "qal2", "monday"),
)

CAUSES = {
    "no_deductions": "With no deductions",
    "out_of_range": "Out-of-range hours",
    "downtime": "Analyser downtime",
    "uncertainty": "Uncertainty",
    "short_campaigns": "Short campaigns",
    "gauze": "Change of gauze",
    "moving_average_and_floor": "Moving average and floor",
    "partial_hours": "Partial hours",
    "h_r": "Hours in h_r",
    "regulation": "Regulation",
    "capacity": "Design capacity",
    "deficit": "Deficit carried",
    "rounding": "Rounding down",
}
_CAUSE = Column("cause", "text", "The deduction", choices=tuple(CAUSES))
DEDUCTIONS = TableSpec(
    "deductions",
    "What each of a methodology's deductions costs in a year, before the capacity factor",
    (
        YEAR,
        CREDITING_PERIOD,
        _CAUSE,
        Column("tco2e", "number", "The cost; below 0 if the rule favours the plant", low=None),
    ),
    key=("year", "crediting_period", "cause"),
)
LOST_CREDITS = TableSpec(
    "lost_credits",
    "Steps that add up exactly to a year's credits",
    (
        YEAR,
        CREDITING_PERIOD,
        Column("position", "integer", "The order of the steps"),
        _CAUSE,
        Column("tco2e", "number", "The first step is the starting amount; a loss is below 0", low=None),
    ),
    key=("year", "crediting_period", "cause"),
)
