"""The tables that credit methodologies share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import OPERATING_PARAMETERS
from n2o_pipeline.core.tables import MONTH, YEAR, Column, TableSpec, records
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditingPeriod
from n2o_pipeline.methodologies.crediting.part import Cause, Crediting, Rule

LEDGER = "hourly_ledger"
LEDGER_YEARS = "ledger_years"
ANNUAL_RESULTS = "annual_results"
DEDUCTIONS = "deductions"
LOST_CREDITS = "lost_credits"

Parts = Mapping[str, Crediting]
"""A plant's credit methodologies, by name."""

NOT_OPERATING = Rule("not_operating", "The plant did not run.")
NO_CAMPAIGN = Rule("no_campaign", "The hour belongs to no project campaign, or to no secondary campaign.")

NO_DEDUCTIONS = Cause("no_deductions", "With no deductions", 0)
OUT_OF_RANGE = Cause(
    "out_of_range", "Out-of-range hours", 1, "Avoid hours in which the burner is outside its permitted ranges."
)
DOWNTIME = Cause("downtime", "Analyser downtime", 2, "Shorten the outages of the analysers and meters.")
UNCERTAINTY = Cause("uncertainty", "Uncertainty", 3)
GAUZE = Cause("gauze", "Change of gauze", 5)
REGULATION = Cause("regulation", "Regulation", 9)
CAPACITY = Cause("capacity", "Design capacity", 10)
DEFICIT = Cause("deficit", "Deficit carried", 11)
ROUNDING = Cause("rounding", "Rounding down", 12)

CREDITING_PERIOD = Column("crediting_period", "text", "The crediting period, named by its start")
METHODOLOGY = Column("methodology", "text", "The methodology")
CAMPAIGN_ID = Column("id", "text", "The campaign")
SUBSTITUTED = Column("substituted", "flag", "A missing value was substituted or filled")
BASELINE = Column("baseline_t_n2o", "number", "Baseline emissions")
PROJECT = Column("project_t_n2o", "number", "Project emissions of N2O")
PRODUCTION = Column("production_t", "number", "Production, as 100 % acid")
_PROVISIONAL = Column("provisional", "flag", "Data that the year depends on are still to come")


def rules_of(parts: Parts) -> dict[str, Rule]:
    rules = [NOT_OPERATING, *(rule for part in parts.values() for rule in part.rules)]
    return {rule.name: rule for rule in rules}


def causes_of(parts: Parts) -> dict[str, Cause]:
    """In the order of the steps."""
    causes = [NO_DEDUCTIONS, CAPACITY, DEFICIT, ROUNDING, *(cause for part in parts.values() for cause in part.causes)]
    return {cause.name: cause for cause in sorted(causes, key=lambda cause: cause.position)}


def rows_of_period(table: pd.DataFrame, period: CreditingPeriod) -> dict[str, dict[str, Any]]:
    """Of a table with a row for each crediting period and campaign, one period's rows by their id."""
    return {row["id"]: row for row in records(table) if row["crediting_period"] == period.name}


def rule_column(*names: str) -> Column:
    return Column("rule", "text", "The rule applied to the hour", choices=names)


CONDITIONS = TableSpec(
    "conditions",
    "Each applicability condition. A broken one blocks, so it is never stored",
    (
        METHODOLOGY,
        Column("condition", "text", "The condition"),
        Column("declared", "text", "What plant.yaml declares"),
        Column("met", "flag", "It is declared to hold, and nothing in plant.yaml speaks against that"),
    ),
)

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

NORMAL_CAMPAIGN = TableSpec(
    "normal_campaign",
    "The normal length of a campaign. It has one row, or none if history has no production",
    (Column("cl_normal_t", "number", "CL_normal"),),
)

LEDGER_TERMS = TableSpec(
    "ledger_terms",
    "The figures that each year's emissions are the sum of",
    (
        YEAR,
        CREDITING_PERIOD,
        Column("role", "text", "What it is a part of", choices=("baseline", "project", "fuel", "remark")),
        Column("figure", "text", "The figure's id"),
    ),
)

DOUBTS = TableSpec(
    "doubts",
    "What each doubt puts at stake in each year",
    (
        Column("code", "text", "The code of its finding"),
        Column("message", "text", "What is doubted"),
        Column("severity", "text", "How it is reported", choices=("warning", "info")),
        YEAR,
        Column("tco2e", "number", "The credits now, less those in the worst case", low=None),
    ),
)


def ledger_table(parts: Parts) -> TableSpec:
    columns = (
        YEAR,
        MONTH,
        CREDITING_PERIOD,
        METHODOLOGY,
        Column("campaign", "text", "Campaign, pair of campaigns or monitoring period; empty if none"),
        rule_column(*rules_of(parts)),
        Column("reason", "text", "The rule in words"),
        Column("operating", "flag", "The plant ran"),
        SUBSTITUTED,
        PRODUCTION,
        Column("ef_reg_kg_per_t", "number", "The lowest EF_reg in force", optional=True),
        BASELINE,
        PROJECT,
        Column("fuel_t_co2", "number", "CO2 from the abatement unit's fuel"),
        Column("gwp", "number", "GWP of N2O"),
        Column("baseline_tco2e", "number", "Baseline emissions"),
        Column("project_tco2e", "number", "Project emissions, fuel included"),
    )
    return TableSpec(LEDGER, "Each delivered hour inside a crediting period", columns, hourly="some hours")


def ledger_years_table(added: tuple[Column, ...]) -> TableSpec:
    capacity = Column("capacity_t", "number", "The credited capacity's share for this part of the year")
    capped = Column("capped_production_t", "number", "The production that the capacity is held against")
    columns = (YEAR, CREDITING_PERIOD, METHODOLOGY, _PROVISIONAL, PRODUCTION, capacity, capped, *added)
    meaning = "Each crediting period and calendar year that has data"
    return TableSpec(LEDGER_YEARS, meaning, columns, key=("year", "crediting_period"))


def annual_results_table(added: tuple[Column, ...]) -> TableSpec:
    columns = (
        YEAR,
        CREDITING_PERIOD,
        METHODOLOGY,
        PRODUCTION,
        Column("baseline_tco2e", "number", "Baseline emissions, before the capacity factor"),
        Column("project_tco2e", "number", "Project emissions, before the capacity factor"),
        Column("capacity_factor", "number", "Share of production within the design capacity", high=1),
        Column("reductions_tco2e", "number", "Emission reductions", low=None),
        Column("deficit_brought_forward_tco2e", "number", "Negative results of earlier years not yet covered"),
        Column("credits", "integer", "Whole tonnes that remain"),
        _PROVISIONAL,
        *added,
    )
    meaning = "The credits of each crediting period and calendar year that has data"
    return TableSpec(ANNUAL_RESULTS, meaning, columns, key=("year", "crediting_period"))


def _cause_column(parts: Parts) -> Column:
    return Column("cause", "text", "The deduction", choices=tuple(causes_of(parts)))


def deductions_table(parts: Parts) -> TableSpec:
    columns = (
        YEAR,
        CREDITING_PERIOD,
        _cause_column(parts),
        Column("tco2e", "number", "The cost; below 0 if the rule favours the plant", low=None),
    )
    meaning = "What each of a methodology's deductions costs in a year, before the capacity factor"
    return TableSpec(DEDUCTIONS, meaning, columns, key=("year", "crediting_period", "cause"))


BEFORE_DEDUCTIONS = TableSpec(
    "before_deductions",
    "What each year would earn with no deduction. It is worked out apart from the deductions, as a check on them",
    (YEAR, CREDITING_PERIOD, Column("tco2e", "number", "The reductions", low=None)),
    key=("year", "crediting_period"),
)


def lost_credits_table(parts: Parts) -> TableSpec:
    columns = (
        YEAR,
        CREDITING_PERIOD,
        Column("position", "integer", "The order of the steps"),
        _cause_column(parts),
        Column("tco2e", "number", "The first step is the starting amount; a loss is below 0", low=None),
    )
    meaning = "Steps that add up exactly to a year's credits"
    return TableSpec(LOST_CREDITS, meaning, columns, key=("year", "crediting_period", "cause"))
