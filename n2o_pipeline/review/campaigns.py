"""What a plant declares of its campaigns, and of the documents that stand in for its history."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from n2o_pipeline.core.channels import OPERATING_PARAMETERS
from n2o_pipeline.core.figures import Value
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.covering import with_campaign
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    declared,
    item_path,
    long_stops,
    singly_and_together,
    with_other_gauzes,
)
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

_REMOVED_VALUES = {"abnormal": False, "composition_justification": None, "representativeness_justification": None}
_JUSTIFICATIONS = {
    "abnormal": ("abnormal operation", documents.HISTORY_RECORDS),
    "composition_justification": ("a justified change of gauze", "the evidence for the change of gauze"),
    "representativeness_justification": (
        "a justified difference from history",
        "the evidence that the baseline campaign is representative",
    ),
}
"""By key, what it claims and the document behind it."""


def declarations(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    plant = given.plant
    yield from _documents(plant)
    if plant.campaigns:
        yield _compositions(plant)
        yield from _marks_and_justifications(plant)
        yield from _normal_history(given)
        yield from _spanned_stops(given)
        yield from _boundaries(plant)


def _path(plant: CreditedPlant, campaigns: Sequence[Campaign]) -> str:
    return item_path("campaigns", [plant.campaigns.index(campaign) for campaign in campaigns])


def _names(campaigns: Sequence[Campaign]) -> str:
    if len(campaigns) > 5:
        return f"{len(campaigns)} campaigns"
    return ", ".join(campaign.id for campaign in campaigns)


def _documents(plant: CreditedPlant) -> Iterator[Declaration]:
    limits = f"limits for {len(plant.design_specification)} parameters" if plant.design_specification else None
    exceeded = Change("a design that a permitted range exceeds", blocks=True)
    claim = "the permitted ranges lie within the design"
    yield Declaration({"design_specification": limits}, claim, documents.DESIGN_RANGES, changes=[exceeded])
    if plant.permitted_ranges:
        parameters = [item.parameter for item in plant.permitted_ranges]
        yield declared(
            "permitted_ranges",
            ", ".join(dict.fromkeys(parameters)),
            "no such document",
            changed(plant, permitted_ranges=()),
            claim=f"ranges for {documents.instrument_names(parameters)}",
            document="the manual or literature that gives the permitted ranges",
        )
    if plant.normal_campaign_t:
        without = changed(plant, normal_campaign_t=None)
        claim = f"a normal campaign makes {plant.normal_campaign_t:,.0f} t"
        yield declared(
            "normal_campaign_t",
            plant.normal_campaign_t,
            "no declared length",
            without,
            claim=claim,
            document=documents.HISTORY_RECORDS,
        )


def _compositions(plant: CreditedPlant) -> Declaration:
    """A plant that gives no composition says that it never changed."""
    texts = dict.fromkeys(campaign.gauze_composition for campaign in plant.campaigns if campaign.composition)
    alternatives = [with_other_gauzes(plant, "project").named("another gauze in the project campaigns")]
    if plant.campaigns_as("baseline"):
        alternatives.append(with_other_gauzes(plant, "historical").named("another gauze in history"))
    if len({campaign.composition for campaign in plant.campaigns}) > 1:
        alike = tuple(changed(campaign, gauze_composition=None) for campaign in plant.campaigns)
        alternatives.append(Change("one gauze throughout", plant=changed(plant, campaigns=alike)))
    value = "; ".join(map(str, texts)) or None
    claim = value or "the gauze never changed"
    return Declaration({"campaigns[*].gauze_composition": value}, claim, documents.GAUZE_RECORDS, changes=alternatives)


def _marks_and_justifications(plant: CreditedPlant) -> Iterator[Declaration]:
    for key, removed in _REMOVED_VALUES.items():
        for campaigns in singly_and_together([campaign for campaign in plant.campaigns if getattr(campaign, key)]):
            without = plant
            for campaign in campaigns:
                without = with_campaign(without, campaign, **{key: removed})
            value = getattr(campaigns[0], key) if len(campaigns) == 1 else f"given for {_names(campaigns)}"
            what, document = _JUSTIFICATIONS[key]
            claim = f"{what} in {_names(campaigns)}"
            path = f"{_path(plant, campaigns)}.{key}"
            yield declared(
                path, value, f"its absence from {_names(campaigns)}", without, claim=claim, document=document
            )


def _normal_history(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    """An unmarked campaign counts as normal. The extreme ones do most to the ranges and to the normal length."""
    plant = given.plant
    history = ranges.normal_history(plant)
    if len(history) < 2:
        return
    hours = {campaign: campaign.span(plant.clock).of(given.hourly) for campaign in history}
    parameters = ranges.historical_hours(plant, given.hourly).query("operating")[list(OPERATING_PARAMETERS)]
    mean = parameters.mean()
    spread = parameters.std()

    def made_t(campaign: Campaign) -> float:
        return hours[campaign].production_t.sum()

    def oddness(campaign: Campaign) -> float:
        running = hours[campaign][hours[campaign].operating]
        return ((running[list(OPERATING_PARAMETERS)] - mean) / spread).pow(2).mean().sum()

    for campaign in dict.fromkeys([max(history, key=made_t), min(history, key=made_t), max(history, key=oddness)]):
        path = _path(plant, [campaign])
        change = Change(plant=with_campaign(plant, campaign, abnormal=True))
        settings: dict[str, Value] = {f"{path}.role": campaign.role, f"{path}.abnormal": False}
        yield Declaration(
            settings,
            f"{campaign.id} was a normal campaign",
            documents.HISTORY_RECORDS,
            changes=[change.named(f"a history without {campaign.id}")],
        )


def _dates(plant: CreditedPlant, campaigns: Sequence[Campaign]) -> dict[str, Value]:
    path = _path(plant, campaigns)
    if len(campaigns) > 1:
        return dict.fromkeys((f"{path}.start", f"{path}.end"), f"as given for {_names(campaigns)}")
    (campaign,) = campaigns
    return {f"{path}.start": str(campaign.start), f"{path}.end": str(campaign.end) if campaign.end else None}


def _spanned_stops(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    """A campaign that spans a long stop says that the gauzes stayed in."""
    plant = given.plant
    runs = {campaign: _runs_of(given, campaign) for campaign in plant.campaigns}
    spanning = [campaign for campaign in plant.campaigns if len(runs[campaign]) > 1]
    for campaigns in singly_and_together(spanning):
        split = []
        for campaign in plant.campaigns:
            split += runs[campaign] if campaign in campaigns else [campaign]
        text = f"a new campaign after each long stop of {_names(campaigns)}"
        alternatives = [Change(text, plant=changed(plant, campaigns=tuple(split)))]
        if len(campaigns) == 1 and campaigns[0].role == "baseline":
            # Of two baselines with one gauze only the first is used, so the last run needs its own alternative.
            shortened = with_campaign(plant, campaigns[0], start=runs[campaigns[0]][-1].start)
            alternatives.append(Change("a start after its last long stop", plant=shortened))
        claim = f"the gauzes stayed in through the stops of {_names(campaigns)}"
        yield Declaration(_dates(plant, campaigns), claim, documents.GAUZE_RECORDS, changes=alternatives)


def _runs_of(given: StepInputs[CreditedPlant], campaign: Campaign) -> list[Campaign]:
    """The campaign, cut at its long stops."""
    stops = long_stops(campaign.span(given.plant.clock), given.hourly)
    starts = [campaign.start, *(stop.end for stop in stops)]
    ends = [*(stop.start for stop in stops), campaign.end]
    runs = []
    for number, (start, end) in enumerate(zip(starts, ends, strict=True), 1):
        runs.append(changed(campaign, id=f"{campaign.id}, run {number}", start=start, end=end))
    return runs


def _boundaries(plant: CreditedPlant) -> Iterator[Declaration]:
    """Two campaigns in a row say that the gauzes were changed between them."""
    in_order = sorted(plant.campaigns, key=lambda campaign: plant.clock.start(campaign.start))
    rows = [list(row) for _, row in groupby(in_order, key=lambda item: (item.role, item.composition, item.abnormal))]
    for role in ("historical", "project"):
        joinable = [row for row in rows if row[0].role == role and len(row) > 1]
        if not joinable:
            continue
        campaigns = [campaign for row in joinable for campaign in row]
        alternatives = [_joined(plant, joinable).named(f"one {role} campaign in their place")]
        if len(campaigns) > 2:
            pair = min(
                (row[place : place + 2] for row in joinable for place in range(len(row) - 1)),
                key=lambda pair: plant.clock.end(pair[1].end) - plant.clock.start(pair[0].start),
            )
            alternatives.append(_joined(plant, [pair]).named(f"{pair[0].id} and {pair[1].id} as one campaign"))
        claim = f"new gauzes for each of {_names(campaigns)}"
        yield Declaration(_dates(plant, campaigns), claim, documents.GAUZE_RECORDS, changes=alternatives)


def _joined(plant: CreditedPlant, rows: Sequence[Sequence[Campaign]]) -> Change:
    """Each row of campaigns becomes one."""
    kept = [campaign for campaign in plant.campaigns if not any(campaign in row for row in rows)]
    joined = [changed(row[0], end=row[-1].end) for row in rows]
    return Change(plant=changed(plant, campaigns=(*kept, *joined)))
