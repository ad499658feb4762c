"""The steps that every credited plant has, before and after those of its methodologies."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from n2o_pipeline.core.tables import Column
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.annual import ANNUAL, annual_results
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, tables
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import DEDUCTIONS, LEDGER, Parts
from n2o_pipeline.methodologies.crediting.eligibility import ELIGIBILITY, ELIGIBLE, eligibility, warn_of_eligibility
from n2o_pipeline.methodologies.crediting.ledger import hourly_ledger
from n2o_pipeline.methodologies.crediting.ranges import RANGES, permitted_ranges, warn_of_ranges
from n2o_pipeline.methodologies.crediting.scenarios.lost_credits import deductions, lost_credits
from n2o_pipeline.methodologies.step import QUALITY, Step, StepInputs

DOUBTS = "doubts"
_CAPACITY = ("design_capacity_t_per_year", "eligibility")


def _keys(parts: Parts, *shared: str) -> tuple[str, ...]:
    added = [key for part in parts.values() for key in part.keys]
    return ("crediting_periods", "campaigns", *shared, *added)


def eligibility_step(parts: Parts) -> Step:
    return Step(
        name=ELIGIBILITY,
        description=f"The applicability conditions of {' and '.join(parts)}, and the limits on crediting periods.",
        run=partial(eligibility, parts),
        warn=partial(warn_of_eligibility, parts),
        makes=(tables.CONDITIONS,),
        upstream=(),
        keys=(*_CAPACITY, "campaigns", "crediting_periods", "emission_reports"),
        blocking_checks=(ELIGIBLE,),
        reads_regulations=True,
    )


def ranges_steps(parts: Parts) -> list[Step]:
    """One step, if any of the methodologies has permitted ranges."""
    rules = {name: part.ranges for name, part in parts.items() if part.ranges}
    if not rules:
        return []
    step = Step(
        name=RANGES,
        description="Permitted ranges of temperature, pressure, ammonia flow and ratio, from the latest five "
        f"historical campaigns. {'; '.join(rule.clause for rule in rules.values())}.",
        run=partial(permitted_ranges, rules),
        warn=partial(warn_of_ranges, rules),
        makes=(tables.PERMITTED_RANGES, tables.NORMAL_CAMPAIGN),
        upstream=(HOURLY,),
        keys=_keys(parts, "permitted_ranges", "design_specification", "normal_campaign_t"),
        blocking_checks=(FINDINGS["historical_data_present"], FINDINGS["ranges_within_design"]),
    )
    return [step]


def ledger_step(parts: Parts, added: tuple[Column, ...], factor_steps: Sequence[str]) -> Step:
    clauses = [
        clause for part in parts.values() for clause in (part.annual.baseline_clause, part.annual.project_clause)
    ]
    return Step(
        name=LEDGER,
        description="Each credited hour's production, baseline and project emissions, rule and reason, after EF_reg. "
        f"{'; '.join(dict.fromkeys(clauses))}.",
        run=partial(hourly_ledger, parts, added),
        makes=(tables.ledger_table(parts), tables.ledger_years_table(added), tables.LEDGER_TERMS),
        upstream=(HOURLY, *factor_steps),
        keys=_keys(parts, *_CAPACITY, "burner_pressure_kpa"),
        blocking_checks=(FINDINGS["factors_defined"],),
        reads_regulations=True,
    )


def deductions_step(parts: Parts, factor_steps: Sequence[str]) -> Step:
    return Step(
        name=DEDUCTIONS,
        description="What each deduction costs in each year, taken one at a time. It changes no credit.",
        run=partial(deductions, parts),
        makes=(tables.deductions_table(parts), tables.BEFORE_DEDUCTIONS),
        upstream=(HOURLY, RANGES, *factor_steps, LEDGER),
        keys=_keys(parts, *_CAPACITY, "burner_pressure_kpa"),
        reads_regulations=True,
    )


def _annual(parts: Parts, added: tuple[Column, ...], given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    annual = annual_results(parts, added, given)
    if not given.trace.detailed:
        return [annual, tables.lost_credits_table(parts).of_rows([])]
    return [annual, lost_credits(parts, annual, given.tables[DEDUCTIONS], given.table(tables.BEFORE_DEDUCTIONS))]


def annual_step(parts: Parts, added: tuple[Column, ...]) -> Step:
    clauses = "; ".join(part.annual.reductions_clause for part in parts.values())
    return Step(
        name=ANNUAL,
        description=f"Emission reductions and credits of each calendar year. {clauses}.",
        run=partial(_annual, parts, added),
        makes=(tables.annual_results_table(added), tables.lost_credits_table(parts)),
        upstream=(LEDGER, ELIGIBILITY, QUALITY, DEDUCTIONS, DOUBTS),
        keys=(*_CAPACITY, "crediting_periods"),
        partitioned_by="year",
    )
