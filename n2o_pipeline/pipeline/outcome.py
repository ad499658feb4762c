"""A plant's results in the form that `n2o run --json` prints."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.findings import SEVERITIES, Finding
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, RANGES


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing."""
    columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in table.items()]
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def blocked_outcome(findings: Iterable[Finding], clock: Clock) -> dict[str, Any]:
    ordered = sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))
    return {"status": "blocked", "years": [], "findings": [finding.as_json(clock) for finding in ordered]}


def outcome_of(results: Mapping[str, StepResult], clock: Clock) -> dict[str, Any]:
    outcome = blocked_outcome([finding for result in results.values() for finding in result.findings], clock)
    if any(result.blocked for result in results.values()):
        return outcome
    years = records(results[ANNUAL].tables["annual_results"])
    for year in years:
        counts = {key: year.pop(key) for key in ("h_y", "h_r")}
        year |= {key: int(count) for key, count in counts.items() if count is not None}
    span = delivered(results[HOURLY].tables[HOURLY])
    outcome |= {
        "status": "ok",
        "years": years,
        "delivered": {"start": clock.text(span.start), "end": clock.text(span.end)},
    }
    outcome["lost_credits"] = records(results[ANNUAL].tables["lost_credits"])
    if RANGES in results:
        by_methodology: dict[str, dict[str, Any]] = {}
        for row in records(results[RANGES].tables[RANGES]):
            by_methodology.setdefault(row["methodology"], {})[row["parameter"]] = {"min": row["min"], "max": row["max"]}
        first = next(
            (year["methodology"] for year in years if year["methodology"] in by_methodology), min(by_methodology)
        )
        outcome |= {"permitted_ranges": by_methodology[first], "permitted_ranges_by_methodology": by_methodology}
    if "baseline_factor" in results:
        baselines = records(results["baseline_factor"].tables["baseline_factors"])
        campaigns = records(results["campaign_emission_factors"].tables["campaign_factors"])
        outcome |= {"baseline": baselines[0], "baselines": baselines, "campaigns": campaigns}
    if "decomposition_factor" in results:
        outcome["ndf"] = records(results["decomposition_factor"].tables["decomposition_factors"])
    return outcome
