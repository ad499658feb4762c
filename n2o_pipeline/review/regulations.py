"""What regulations.yaml says of the law, and what it may have left out, dated late or given to another pollutant."""

from collections.abc import Iterator
from datetime import timedelta

from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed, replaced
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.regulations import LIMIT_UNITS, Regulation, on_n2o

REFERENCE_LIMIT_KG_PER_T = 2.5
"""It stands in for a limit that the file does not give. It is our own choice: what a new plant is taken to emit."""
_FILE = "regulations.yaml: regulations"


def declarations(given: StepInputs[CreditedPlant], all_regulations: tuple[Regulation, ...]) -> Iterator[Declaration]:
    yield _jurisdiction(given, all_regulations)
    yield _left_out(given)
    for index, rule in enumerate(given.regulations):
        if rule.pollutant == "N2O":
            yield from _limit(given, index)
        else:
            yield _other_pollutant(given, index)


def _jurisdiction(given: StepInputs[CreditedPlant], all_regulations: tuple[Regulation, ...]) -> Declaration:
    """With all regulations in force, each hour gets the strictest."""
    others = [rule for rule in on_n2o(all_regulations) if rule not in given.regulations]
    text = "the strictest regulation in regulations.yaml"
    if not others:
        text += ", which has none for another jurisdiction"
    change = Change(text, regulations=(*given.regulations, *others), tests_eligibility=True)
    jurisdiction = given.plant.jurisdiction
    claim = f"the law of {jurisdiction} applies"
    return Declaration({"jurisdiction": jurisdiction}, claim, documents.PERMIT, changes=[change])


def _left_out(given: StepInputs[CreditedPlant]) -> Declaration:
    plant = given.plant
    unlisted = Regulation.model_construct(
        id="left out",
        jurisdiction=plant.jurisdiction,
        start=min(period.span(plant.clock).start for period in plant.crediting_periods),
        kg_per_t=REFERENCE_LIMIT_KG_PER_T,
    )
    text = f"a limit of {unlisted.limit_text} from the first credited day"
    change = Change(text, regulations=(*given.regulations, unlisted))
    listed = ", ".join(rule.id for rule in given.n2o_regulations) or None
    return Declaration({_FILE: listed}, "no further limit on N2O", documents.PERMIT, changes=[change])


def _text_of(rule: Regulation) -> str:
    return f"the official text of regulation {rule.id}"


def _limit(given: StepInputs[CreditedPlant], index: int) -> Iterator[Declaration]:
    plant = given.plant
    rule = given.regulations[index]
    claim = f"{rule.limit_text} from {rule.start}"

    def against(text: str, other: Regulation) -> Declaration:
        change = Change(text, regulations=replaced(given.regulations, index, other))
        return Declaration({f"{_FILE}[{rule.id}]": claim}, claim, _text_of(rule), changes=[change])

    stricter = changed(rule, start=rule.start - timedelta(days=30), until=None, **{rule.form: 0.9 * rule.limit})
    yield against("a limit a tenth lower, from 30 days earlier and with no end", stricter)
    first_day = min(period.span(plant.clock).start for period in plant.crediting_periods)
    if rule.span(plant.clock).start > first_day:
        yield against("that limit from the first credited day", changed(rule, start=first_day, until=None))


def _other_pollutant(given: StepInputs[CreditedPlant], index: int) -> Declaration:
    """Such a regulation may give no number, or several."""
    rule = given.regulations[index]
    on_n2o_instead = changed(rule, pollutant="N2O")
    if all(getattr(rule, form) is None for form in LIMIT_UNITS):
        on_n2o_instead = changed(on_n2o_instead, kg_per_t=REFERENCE_LIMIT_KG_PER_T)
    text = f"a limit of {on_n2o_instead.limit_text} on N2O instead"
    change = Change(text, regulations=replaced(given.regulations, index, on_n2o_instead), tests_eligibility=True)
    settings = {f"{_FILE}[{rule.id}].pollutant": rule.pollutant}
    return Declaration(settings, f"it limits {rule.pollutant}", _text_of(rule), changes=[change])
