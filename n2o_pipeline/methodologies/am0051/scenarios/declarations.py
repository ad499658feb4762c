"""AM0051's declarations that no data can disprove, each with the alternatives that `n2o review` prices."""

from collections.abc import Iterator

import pandas as pd

from n2o_pipeline.core.channels import N2O_PRIMARY
from n2o_pipeline.core.clock import HOUR, NO_START, Span
from n2o_pipeline.core.figures import Value
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_NDF_HOURS, NAME, config
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF, AM0051Period, SecondaryCampaign
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS
from n2o_pipeline.methodologies.am0051.hours import ndf_sample
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import PERMITTED_RANGES
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    declared,
    item_path,
    long_stops,
    moment_text,
    other_uncertainty_pct,
    periods_with_paths,
    singly_and_together,
    with_other_gauzes,
)
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed, replaced
from n2o_pipeline.methodologies.step import StepInputs

_OTHER_CHOICE = {"measured": "calculated", "calculated": "measured", "reactor": "tail_gas", "tail_gas": "reactor"}
_CHOICE_WORDS = {
    "measured": "a measured reactor gas flow",
    "calculated": "a reactor gas flow calculated from the ammonia",
    "reactor": "the remaining N2O measured in the reactor",
    "tail_gas": "the remaining N2O measured in the tail gas",
}
_MEASURED = {
    "reactor_flow": "the reactor gas flow",
    "n2o_primary": "the N2O after the gauzes",
    "n2o_secondary": "the N2O after the secondary catalyst",
    "n2o_tail": "the N2O in the tail gas",
}
CATALYST_RECORDS = "the secondary catalyst's records: each filling, and the measurement of its NDF"


def declarations(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    plant = given.plant
    yield _gauze_specification(plant)
    for path, period in periods_with_paths(plant, AM0051Period):
        yield from _uncertainties(plant, path, period)
        for key in ("reactor_flow", "n2o_secondary_at"):
            chosen = getattr(period, key)
            other = _OTHER_CHOICE[chosen]
            yield declared(
                f"{path}.{key}",
                chosen,
                _CHOICE_WORDS[other],
                plant.with_period(period, **{key: other}),
                claim=_CHOICE_WORDS[chosen],
                document=documents.MEASURING_POINTS,
            )
        if period.secondary_campaigns:
            yield from _ndf_windows(given, f"{path}.secondary_campaigns", period)
            yield from _catalyst_changes(given, f"{path}.secondary_campaigns", period)


def _gauze_specification(plant: CreditedPlant) -> Declaration:
    """Procedure A needs the whole specification of history. To leave it out is to say that it never changed."""
    settings: dict[str, Value] = {}
    for key in ("wire_diameter_um", "mesh_per_cm", "gauze_count"):
        values = dict.fromkeys(f"{getattr(item, key):g}" for item in plant.campaigns if getattr(item, key))
        settings[f"campaigns[*].{key}"] = ", ".join(values) or None
    alternatives = [with_other_gauzes(plant, "project").named("another gauze in the project campaigns")]
    if len({campaign.catalyst[1:] for campaign in plant.campaigns}) > 1:
        alike = [changed(item, wire_diameter_um=None, mesh_per_cm=None, gauze_count=None) for item in plant.campaigns]
        alternatives.append(Change("one specification", plant=changed(plant, campaigns=tuple(alike))))
    claim = (
        "the wire, mesh and count of each campaign" if any(settings.values()) else "wire, mesh and count never changed"
    )
    return Declaration(settings, claim, documents.GAUZE_RECORDS, changes=alternatives)


def _uncertainties(plant: CreditedPlant, path: str, period: AM0051Period) -> Iterator[Declaration]:
    declared_pct = dict(period.uncertainty_pct)
    for names in singly_and_together(list(declared_pct)):
        others_pct = {name: other_uncertainty_pct(declared_pct[name]) for name in names}
        other = plant.with_period(period, uncertainty_pct=changed(period.uncertainty_pct, **others_pct))
        if len(names) == 1:
            key = f"{path}.uncertainty_pct.{names[0]}"
            value = declared_pct[names[0]]
            claim = f"{value:g} % for {_MEASURED[names[0]]}"
        else:
            key = f"{path}.uncertainty_pct"
            value = ", ".join(f"{value_pct:g}" for value_pct in declared_pct.values())
            claim = f"{value} % for the four instruments"
        text = ", ".join(f"{value_pct:g}" for value_pct in others_pct.values()) + " %"
        yield declared(key, value, text, other, claim=claim, document=documents.UNCERTAINTY_CALCULATION)


def _ndf_windows(given: StepInputs[CreditedPlant], path: str, period: AM0051Period) -> Iterator[Declaration]:
    """The plant chooses when to measure, and could choose the hours with the highest NDF."""
    plant = given.plant
    lowest = {}
    for index, campaign in enumerate(period.secondary_campaigns):
        if window := _lowest_window(given, campaign):
            lowest[index] = window
    for indexes in singly_and_together(list(lowest)):
        campaigns = list(period.secondary_campaigns)
        for index in indexes:
            campaigns[index] = changed(campaigns[index], ndf_start=lowest[index].start, ndf_end=lowest[index].end)
        settings: dict[str, Value] = {}
        for key in ("ndf_start", "ndf_end"):
            moments = [str(getattr(period.secondary_campaigns[index], key)) for index in indexes]
            settings[f"{item_path(path, indexes)}.{key}"] = ", ".join(moments)
        text = "the allowed window with the lowest NDF"
        if len(indexes) == 1:
            text += f", from {moment_text(plant, lowest[indexes[0]].start)}"
        change = Change(plant=plant.with_period(period, secondary_campaigns=tuple(campaigns)))
        claim = f"when the NDF of {documents.listed_once([campaigns[index].id for index in indexes])} was measured"
        yield Declaration(settings, claim, CATALYST_RECORDS, changes=[change.named(text)])


def _lowest_window(given: StepInputs[CreditedPlant], campaign: SecondaryCampaign) -> Span | None:
    """The shortest window that is allowed, after the previous catalyst is out and before this one is in."""
    plant = given.plant
    start = plant.clock.start(campaign.start)
    ends = [other.span(plant.clock).end for other in config.all_secondary_campaigns(plant)]
    allowed = Span(max((end for end in ends if end <= start), default=NO_START), start)
    hours = allowed.of(given.hourly)
    sample = hours[ndf_sample(hours, ranges.bounds_of(given.table(PERMITTED_RANGES), NAME))]
    count = LEAST_NDF_HOURS.count
    sums = sample[[N2O_FOR_NDF, N2O_PRIMARY]].rolling(count).sum()
    ratios = sums[N2O_FOR_NDF] / sums[N2O_PRIMARY]
    if ratios.isna().all():
        return None
    last = int(ratios.argmin())
    return Span(sample.index[last - count + 1].to_pydatetime(), sample.index[last].to_pydatetime() + HOUR)


def _catalyst_changes(given: StepInputs[CreditedPlant], path: str, period: AM0051Period) -> Iterator[Declaration]:
    """Each new catalyst needs a new NDF, which can only be lower. A longer campaign avoids measuring it."""
    plant = given.plant

    def lowered(factors: pd.DataFrame) -> pd.DataFrame:
        return factors.assign(
            applied=factors.applied.mask(factors.crediting_period == period.name, factors.applied * 0.9)
        )

    names = ", ".join(campaign.id for campaign in period.secondary_campaigns)
    lower_ndf = Change("an NDF that is a tenth lower", edits={DECOMPOSITION_FACTORS.name: lowered})
    yield Declaration({path: names}, f"the fillings {names}", CATALYST_RECORDS, changes=[lower_ndf])

    for index, campaign in enumerate(period.secondary_campaigns):
        if stops := long_stops(campaign.span(plant.clock), given.hourly):
            campaigns = replaced(period.secondary_campaigns, index, changed(campaign, end=stops[0].start))
            text = "a new filling there and no new NDF"
            claim = f"filling {campaign.id} stayed in through the stop of {moment_text(plant, stops[0].start)}"
            value = str(campaign.end) if campaign.end else None
            other = plant.with_period(period, secondary_campaigns=campaigns)
            yield declared(f"{path}[{index}].end", value, text, other, claim=claim, document=CATALYST_RECORDS)
