"""Where our results differ from a site's own table, and which part of the reductions each difference lies in."""

from collections.abc import Mapping

import pandas as pd

from n2o_pipeline.core.errors import InputError, counted, listed, shown
from n2o_pipeline.extracts.records.own_figures import WHEN, OwnFigures
from n2o_pipeline.hourly.local_time import local_days
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER, rules_of
from n2o_pipeline.reports.difference import (
    MONTH_LENGTH,
    REDUCTIONS,
    TITLES,
    Difference,
    Reason,
    by_month,
    daily_figures,
    differing,
)
from n2o_pipeline.store.publication import Publication

PRODUCTION = "production_t"
BASELINE = "baseline_tco2e"
PROJECT = "project_tco2e"


def compare_with_site(publication: Publication, own: OwnFigures, file_name: str) -> Difference:
    """Only what both sides have is compared, and the remarks say what is left out."""
    tables = {name: publication.tables[name] for name in (HOURLY, LEDGER) if name in publication.tables}
    if own.hours is not None:
        tables[HOURLY] = tables[HOURLY][tables[HOURLY].index.isin(own.hours)]
    ours = daily_figures(tables, publication.clock)
    theirs = own.figures
    is_monthly = len(theirs.index[0]) == MONTH_LENGTH
    ours = by_month(ours) if is_monthly else ours
    if BASELINE in theirs and PROJECT in theirs and REDUCTIONS not in theirs:
        theirs = theirs.assign(**{REDUCTIONS: theirs[BASELINE] - theirs[PROJECT]})

    fields = [name for name in TITLES if name in theirs and name in ours]
    is_whole = theirs[fields].notna().all(axis=1)
    both = theirs.index[is_whole].intersection(ours.index)
    if not fields or both.empty:
        remedy = (
            f"Version {publication.version} has {listed(ours.columns)} from {ours.index.min()} to {ours.index.max()}."
        )
        raise InputError(file_name, "it has no figure of a time that the results have", remedy)

    read = listed(f"{shown(name)} as {TITLES.get(key, 'the date')}" for key, name in own.columns.items() if key != WHEN)
    remarks = [f"From the file, it reads {read}."]
    unit = "month" if is_monthly else "day"
    for periods, why in (
        (theirs.index[~is_whole], "a cell of the file is empty"),
        (theirs.index[is_whole].difference(ours.index), "the results have no data"),
    ):
        if len(periods):
            remarks.append(f"It leaves out {counted(len(periods), unit)} from {periods[0]}, for which {why}.")
    before = theirs.loc[both, fields]
    after = ours.loc[both, fields]
    return Difference(
        plant_id=publication.plant,
        before_name=file_name,
        after_name=f"version {publication.version}",
        before=before,
        after=after,
        reasons=[reason for reason in _reasons(before, after) if len(differing(reason.differences))],
        remarks=remarks,
        day_remarks=_what_we_did(publication, tables, is_monthly),
    )


def _reasons(theirs: pd.DataFrame, ours: pd.DataFrame) -> list[Reason]:
    """The file does not say how it was calculated. So a cause is the part of the sum in which the two differ."""
    difference = ours - theirs
    none = difference * 0.0

    def part(text: str, amounts: Mapping[str, pd.Series]) -> Reason:
        columns = {name: values for name, values in amounts.items() if name in none}
        if REDUCTIONS in none:
            columns[REDUCTIONS] = amounts.get(BASELINE, 0.0) - amounts.get(PROJECT, 0.0) + none[REDUCTIONS]
        return Reason(text, none.assign(**columns))

    reasons = []
    by_acid_tco2e = none.iloc[:, 0]
    if PRODUCTION in ours:
        amounts = {PRODUCTION: difference[PRODUCTION]}
        if BASELINE in ours:
            by_acid_tco2e = (
                difference[PRODUCTION] * ours[BASELINE] / ours[PRODUCTION].where(ours[PRODUCTION] > 0)
            ).fillna(0.0)
            amounts[BASELINE] = by_acid_tco2e
        reasons.append(
            part("the acid differs, and the baseline with it" if BASELINE in ours else "the acid differs", amounts)
        )
    if BASELINE in ours:
        text = "the baseline of a tonne differs: its factor, or the hours that earn"
        reasons.append(part(text, {BASELINE: difference[BASELINE] - by_acid_tco2e}))
    if PROJECT in ours:
        text = "the project emissions differ: the readings, their calibration, the substitutes or the fuel"
        reasons.append(part(text, {PROJECT: difference[PROJECT]}))
    rest = difference - sum((reason.differences for reason in reasons), none)
    return [*reasons, Reason("the file's reductions differ for a reason that its columns do not show", rest)]


def _what_we_did(publication: Publication, tables: Mapping[str, pd.DataFrame], is_monthly: bool) -> dict[str, str]:
    """By day and by month, the operating hours that a rule treats specially."""
    if LEDGER not in tables:
        return {}
    rules = rules_of(installed.crediting_parts(installed.methodologies_of(publication.configuration)))
    ledger = tables[LEDGER]
    earns = ledger.rule.isin([name for name, rule in rules.items() if rule.earns])
    flags = pd.DataFrame({"substituted": ledger.substituted & earns, "without credits": ledger.operating & ~earns})
    days = flags.groupby(local_days(ledger.index, publication.clock).astype(str)).sum()
    counts = by_month(days) if is_monthly else pd.concat([days, by_month(days)])
    remarks = {}
    for period, row in counts[counts.any(axis=1)].iterrows():
        remarks[str(period)] = listed(f"{count:,} h {what}" for what, count in row.items() if count)
    return remarks
