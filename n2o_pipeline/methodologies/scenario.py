"""A scenario: other inputs than the plant has, and the reason to ask what they would give.

A doubt, a declaration and a draft of `n2o what-if` are all scenarios, and pipeline/pricing.py prices them. The ordinary
steps calculate each one, and no rule knows that it is being priced.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel

from n2o_pipeline.core.figures import Value
from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.core.trace import When
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.regulations import Regulation

Edit = Callable[[pd.DataFrame], pd.DataFrame]
FurtherChanges = tuple[Callable[[StepInputs[Any]], "Change"], ...]
Item = TypeVar("Item")
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Change:
    """Other inputs for the ordinary steps. What it does not give stays as it is."""

    name: str = field(default="", compare=False)
    """It completes the sentences "This is priced against ..." and "With ..., credits fall away"."""
    _: KW_ONLY
    plant: Plant | None = None
    regulations: tuple[Regulation, ...] | None = None
    edits: Mapping[str, Edit] = field(default_factory=dict)
    """By a table's name, what is done to it before later steps read it. An edit returns a copy."""
    further: FurtherChanges = ()
    """Changes that follow. Each is made from the plant as it has been calculated with those before it."""
    blocks: bool = False
    """The plant would be blocked whatever its data are, so nothing is calculated."""
    tests_eligibility: bool = False
    """Most changes skip that step: a longer period, for one, is priced for its hours and not for its length."""

    def named(self, name: str) -> "Change":
        return replace(self, name=name)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    changes: Sequence[Change]
    """The one that is worst for the plant gives the price."""
    opposites: Sequence[Change] = ()
    """Changes in the other direction. They are calculated only if none of the first costs the plant anything."""


@dataclass(frozen=True)
class Doubt(Scenario):
    """Something that the data contradict or cannot support. With no changes, all that its hours earn is at stake."""

    kind: FindingKind
    message: str
    """{n} stands for the number of hours."""
    hours: When
    subject: str = ""
    """The instrument or campaign that it is about, if its kind can be about several at one time."""
    beyond: Change | None = None
    """A part of its changes that another doubt or a declaration already prices. Its tonnes are not counted again."""
    is_note: bool = False
    """The text prescribes it, so it gets its price but is never a warning."""
    is_loss: bool = False
    """The plant goes without credits that the change would give it, and those are at stake."""
    incidents: Sequence["Doubt"] = ()
    """The same doubt for each separate time at which it arose. These are then reported in its place."""

    def followed_by(self, further: FurtherChanges) -> "Doubt":
        changes = [replace(change, further=further) for change in self.changes]
        return replace(self, changes=changes, incidents=[part.followed_by(further) for part in self.incidents])


def by_incident(doubt_of: Callable[[pd.Series], Doubt], hours: pd.Series, spells: Iterable[pd.Series]) -> Doubt:
    """The doubt about all of the hours, with one about those of each spell."""
    parts = [part for spell in spells if (part := hours & spell).any()]
    return replace(doubt_of(hours), incidents=[doubt_of(part) for part in parts] if len(parts) > 1 else ())


@dataclass(frozen=True)
class Declaration(Scenario):
    """Something in plant.yaml that no data can disprove. `n2o review` prices it, and no stored result depends on it."""

    settings: Mapping[str, Value]
    """By the path of each key that declares it, the key's value. None is a key that is not given."""
    claim: str
    """The same in a site's words, with no key or channel name. It follows "Declared: "."""
    document: str
    """What a verifier asks for to settle it, or an item of the checklist. It follows "Ask for"."""


def changed(section: Model, **keys: object) -> Model:
    """A copy of a part of the configuration, with other values."""
    return section.model_copy(update=keys)


def replaced(items: Sequence[Item], index: int, *new_items: Item) -> tuple[Item, ...]:
    """A list in which one item has made way for others, or for none."""
    return (*items[:index], *new_items, *items[index + 1 :])


def instead(table: pd.DataFrame) -> Edit:
    """The edit that puts this table in the place of another."""
    return lambda _other: table
