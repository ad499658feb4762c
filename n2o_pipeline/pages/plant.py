"""The list of plants, and the pages of a plant and of one of its years."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import bears_on, blocking_in, open_warnings
from n2o_pipeline.evidence.period import days_of, period_of_seal
from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.hourly.tables import HOURLY, LINEAGE
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER, causes_of
from n2o_pipeline.methodologies.reporting.part import year_scope
from n2o_pipeline.operations.restatements import has_changed
from n2o_pipeline.operations.status import overdue_now, restated
from n2o_pipeline.pages.addresses import Addresses, home_file_path, proxy_path
from n2o_pipeline.pages.report import REPORT_FILES
from n2o_pipeline.pages.versions import ArchiveVersions, HomeVersions, not_found
from n2o_pipeline.pages.visit import Visit, rendered
from n2o_pipeline.reports.raw_lines import lines_by_file
from n2o_pipeline.reports.summary.due import due_from, due_text
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.gate import GATE, delivery_checks
from n2o_pipeline.warehouse.suites import GUARDS

_FIGURES_OF_A_YEAR = {
    "production_t": "P_y",
    "baseline_tco2e": "BE_y",
    "project_tco2e": "PE_y",
    "reductions_tco2e": "ER_y",
    "credits": "credits",
}


@dataclass(frozen=True)
class ResultRow:
    """A row of the years or of the emissions."""

    fields: dict[str, Any]
    figure_ids: dict[str, str]
    """By column."""


def _blocks(store: Store, plant_id: str) -> list[FindingJson]:
    return blocking_in(store.latest_attempt(plant_id)["findings"])


def plants_page(request: Request) -> Response:
    versions = request.app.state.versions
    if isinstance(versions, ArchiveVersions):
        version = versions.version
        return RedirectResponse(Addresses(version.plant, version.key, version.clock, proxy_path()).plant())
    plants = []
    for plant_id in versions.plant_ids():
        latest = versions.store.latest(plant_id)
        warnings = open_warnings(latest.outcome["findings"]) if latest else []
        is_restated = any(map(has_changed, versions.store.seals(plant_id)))
        troubles = {"blocks": _blocks(versions.store, plant_id), "restated": is_restated}
        plants.append({"id": plant_id, "latest": latest, "warnings": warnings, **troubles})
    return rendered("plants.html", plants=plants)


def _credit_rows(version: PublishedVersion) -> Iterator[ResultRow]:
    for row in version.outcome["years"]:
        scope = f"{row['methodology']} from {row['crediting_period']}/{row['year']}"
        yield ResultRow(row, {column: f"{scope}/{symbol}" for column, symbol in _FIGURES_OF_A_YEAR.items()})


def _emission_rows(version: PublishedVersion) -> Iterator[ResultRow]:
    regimes = installed.reporting_parts_of(version.configuration)
    for row in version.outcome.get("emissions", []):
        scope = year_scope(row["regime"], row["report"], row["year"])
        quantities = regimes[row["regime"]].figures
        yield ResultRow(row, {column: f"{scope}/{quantity.symbol}" for column, quantity in quantities.items()})


def _findings(version: PublishedVersion, span: Span | None = None) -> dict[str, list[tuple[int, FindingJson]]]:
    """Each with its number, by which its hours are listed."""
    kinds: dict[str, list[tuple[int, FindingJson]]] = {"open": [], "answered": [], "notes": []}
    for number, finding in enumerate(version.outcome["findings"], 1):
        if span is None or bears_on(finding, span, version.clock):
            kind = "answered" if "answer" in finding else "open"
            kinds[kind if finding["severity"] == "warning" else "notes"].append((number, finding))
    return kinds


def _failed_checks(visit: Visit) -> Iterator[tuple[str, str]]:
    """What should hold, and what was found. Those that a warning fails are listed as warnings."""
    version = visit.version
    if GATE in version.results:
        for check in delivery_checks(version.results[GATE]):
            if not check.passed:
                yield GUARDS[check.name], check.detail
    versions = visit.versions
    if isinstance(versions, HomeVersions) and versions.latest_number(version.plant) == version.version:
        for block in _blocks(versions.store, version.plant):
            yield (
                "The latest run was blocked, so these results are from before it.",
                f"{block['message']} {block['remedy']}",
            )
        for sentence in restated(versions.store, version.plant):
            yield "A sealed period no longer has the figures that it was sealed with.", sentence
        if overdue := overdue_now(version):
            yield "A month's data are missing.", overdue


def _seals(visit: Visit, span: Span) -> Iterator[dict[str, Any]]:
    """What was claimed for days of the span, whichever version is shown."""
    versions = visit.versions
    if not isinstance(versions, HomeVersions):
        return
    for seal in versions.store.seals(visit.version.plant):
        period = period_of_seal(seal)
        if seal["claims_credits"] and period.span(visit.version.clock) & span:
            latest = seal["restatements"][-1] if seal["restatements"] else seal
            yield {"period": period, "sealed": seal, "now": latest}


def _documents(visit: Visit) -> dict[str, str]:
    versions = visit.versions
    version = visit.version
    if not isinstance(versions, HomeVersions):
        return {}
    links = {title: visit.to.of(f"/reports/v{version.version}/{name}") for name, title in REPORT_FILES.items()}
    data_docs = versions.home.data_docs(version.plant) / "index.html"
    # A home keeps the Data Docs of the latest version only.
    if versions.latest_number(version.plant) == version.version and data_docs.is_file():
        links["Data Docs"] = proxy_path() + home_file_path(versions.home, data_docs)
    return links


def plant_page(visit: Visit) -> Response:
    version = visit.version
    days = days_of(version.delivered, version.clock)
    months: dict[int, list[str]] = {}
    for month in pd.period_range(days.first_day, days.last_day, freq="M"):
        months.setdefault(month.year, []).append(str(month))
    return visit.page(
        "plant.html",
        days=days,
        years=list(_credit_rows(version)),
        emissions=list(_emission_rows(version)),
        findings=_findings(version),
        failed_checks=list(_failed_checks(visit)),
        seals=list(_seals(visit, version.delivered)),
        documents=_documents(visit),
        months=months,
        due=[due_text(item) for item in due_from(version.configuration, days.last_day)],
    )


def _months(version: PublishedVersion, span: Span) -> Iterator[dict[str, Any]]:
    tables = version.tables
    hours = span.of(tables[HOURLY])[["month", "operating", "production_t"]]
    months = hours.groupby("month").sum()
    if LEDGER in tables:
        months = months.join(span.of(tables[LEDGER]).groupby("month")[["baseline_tco2e", "project_tco2e"]].sum())
    for part in installed.reporting_parts_of(version.configuration).values():
        # Regimes count the same N2O, so theirs are not added up.
        months["n2o_t"] = span.of(tables[part.tables.hours.name]).groupby("month").n2o_t.sum()
    for month, row in months.iterrows():
        first_day = pd.Period(str(month)).start_time.date()
        of_month = version.clock.span(first_day, pd.Period(str(month)).end_time.date())
        files = lines_by_file(of_month.of(tables[LINEAGE.name])) if LINEAGE.name in tables else []
        yield {"month": month, **row, "files": files}


def _lost_credits(version: PublishedVersion, year: int) -> dict[str, float]:
    causes = causes_of(installed.crediting_parts(installed.methodologies_of(version.configuration)))
    tonnes: dict[str, float] = {}
    for row in version.outcome.get("lost_credits", []):
        if row["year"] == year and abs(row["tco2e"]) > 1e-6:
            # An earlier release may have stored a cause that today's code no longer has.
            label = causes[row["cause"]].label if row["cause"] in causes else row["cause"]
            tonnes[label] = tonnes.get(label, 0.0) + row["tco2e"]
    return tonnes


def year_page(visit: Visit, name: str) -> Response:
    version = visit.version
    all_years = version.clock.years(version.delivered)
    if name not in map(str, all_years):
        raise not_found("This version has no data for that year.")
    year = int(name)
    span = version.clock.year(year)
    version = version.during(span)
    rules = {}
    if LEDGER in version.tables:
        rules = (
            span.of(version.tables[LEDGER]).groupby(["rule", "reason"]).size().sort_values(ascending=False).to_dict()
        )
    return visit.page(
        "year.html",
        year=year,
        all_years=all_years,
        years=[row for row in _credit_rows(version) if row.fields["year"] == year],
        emissions=[row for row in _emission_rows(version) if row.fields["year"] == year],
        findings=_findings(version, span),
        months=list(_months(version, span)),
        seals=list(_seals(visit, span)),
        rules=rules,
        lost_credits=_lost_credits(version, year),
    )
