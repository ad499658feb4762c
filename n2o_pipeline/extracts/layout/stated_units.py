"""A unit that a file states must be the one that plant.yaml states or implies."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.unit_spellings import spelling_of
from n2o_pipeline.extracts.cells.numbers import is_error_text
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.plant.sources import ChannelMapping

_NO_UNIT = re.compile(
    r"\W*(avg|ave|average|mean|min|max|smp|tot|total|sum|std|raw|pv|value|calc|in|out|inlet|outlet|hourly|daily|line"
    r"|sec|[a-z]{0,5}[-_.]?\d[\w./-]*|[a-z]?)\W*"
)
"""How values were averaged, where they were measured, and an instrument's tag."""
_UNIT_WORDS = r"v?pp[mb]\w{0,3}|[a-z]{0,3}cf[mhd]|[gl]p[mh]|torr|(mm|in) ?(hg|h2o|w[cs])"
UNIT_WORD = re.compile(_UNIT_WORDS)
"""It can be nothing but a unit, known or not."""
_UNIT_LIKE = re.compile(
    r"/ ?(h|hr|hour|s|sec|min|d|day|shift|l)\b|/[^ -~]|[%‰°]|^[а-я]{1,3}$|^[^ -~]$|^1000$|^[cfk]$"
    rf"|(?<![a-z])({_UNIT_WORDS}|[kmμ]g|[kmμ]?mol|lbs?|oz|gal(lons?)?|[a-z]*(m3|scf)|psi\w?|m?bar[ag]?|[hkm]pa"
    r"|deg\w?|k?ton(ne)?s?|percent)(?![a-z])"
)
_AT_REFERENCE_OXYGEN = re.compile(r"\d ?(vol)?\W?% ?o2|o2\W?(ref|corr)|(ref|corr)\w*\W{0,2}o2")
_STRENGTH = re.compile(r"(?<![\d.,])[1-9]\d([.,]\d+)? ?%")


class Place(Enum):
    """Where a text stands, which says how surely it is the column's unit."""

    FOR_UNITS = auto()
    """A row or column of units."""
    BRACKET = auto()
    """Here a text is a unit if it looks like one."""
    ANYWHERE = auto()
    """Here only a known unit is one."""
    NEARBY = auto()
    """It may be about something else, so any `unit` in plant.yaml overrules it."""


@dataclass(frozen=True)
class StatedUnit:
    text: str
    where: str
    place: Place


def expected_unit(channel: str, mapping: ChannelMapping) -> str:
    return mapping.unit or channels.READABLE[channel].unit


def contradiction(channel: str, mapping: ChannelMapping, written: str, where: str) -> InputError:
    written = written.strip()
    meaning = units.meaning_of(channel, written, mapping.totaliser)
    problem = (
        f"the file gives {channel} in {shown(written)}, but plant.yaml takes it as {expected_unit(channel, mapping)}"
    )
    if meaning and meaning.question:
        remedy = f"That unit has several meanings. In the channel's `unit`, say {meaning.question}."
    elif meaning:
        remedy = f"Check the column, and set the channel's `unit` to {shown(written)}."
    else:
        known = ", ".join(units.known_units(channel, mapping.totaliser))
        remedy = f"Check the column, and set the channel's `unit` to one of {known}."
    return InputError(where, problem, remedy)


def agrees(channel: str, mapping: ChannelMapping, written: str) -> bool | None:
    """None if the text is no unit of the channel."""
    meaning = units.meaning_of(channel, written, mapping.totaliser)
    if meaning is None:
        return None
    declared = mapping.conversion(channel)
    if meaning.question:
        return bool(mapping.unit) and abs(declared.scale / meaning.conversion.scale - 1) < units.OPEN_WITHIN
    if declared.form == "share_of_mixture" and spelling_of(written).name in ("%", "vol%"):
        return "%" in expected_unit(channel, mapping)
    if declared.offset and units.may_be_gauge(written):
        declared = units.Conversion(declared.scale)
    return declared.is_like(meaning.conversion)


def check_unit(channel: str, mapping: ChannelMapping, stated: StatedUnit) -> None:
    written = stated.text
    if mapping.off_values is not None or not folded(written) or is_error_text(written):
        return
    if stated.place is Place.NEARBY and mapping.unit:
        return
    _refuse_other_quantity(channel, mapping, stated)
    fits = agrees(channel, mapping, written)
    if fits is None:
        fits = channel in channels.STATES or _passes_though_unknown(channel, mapping, stated)
    if not fits:
        raise contradiction(channel, mapping, written, stated.where)


def _refuse_other_quantity(channel: str, mapping: ChannelMapping, stated: StatedUnit) -> None:
    """No `unit` can make these the channel's values."""
    text = folded(stated.text)
    if channel in channels.CONCENTRATIONS and _AT_REFERENCE_OXYGEN.search(text):
        problem = f"{shown(stated.text)} says that {channel} is corrected to a reference oxygen content"
        raise InputError(stated.where, problem, "Give the column with the concentration as it was measured.")
    has_strength = mapping.strength_pct or mapping.strength_column or mapping.strength_tag
    is_solution = _STRENGTH.search(text) and "100" not in text
    if channel in (channels.ACID, channels.LOGGED_ACID) and is_solution and not has_strength:
        problem = f"{shown(stated.text)} says that {channel} is a solution, but plant.yaml takes it as 100 % acid"
        raise InputError(stated.where, problem, "Set the channel's `strength_pct` or `strength_column`.")


def _passes_though_unknown(channel: str, mapping: ChannelMapping, stated: StatedUnit) -> bool:
    text = folded(stated.text)
    spelling = spelling_of(stated.text)
    if not spelling.name:
        return spelling.factor == 1 or _has_factor(channel, mapping, spelling.factor)
    # Above a column, "min" more often means the minimum than minutes, and a letter may name a line.
    if units.is_unit(stated.text) and text not in ("min", "c", "f", "k", "h"):
        return False
    if stated.place is Place.ANYWHERE:
        return True
    if mapping.unit:
        return not any(_is_plainly_other(channel, mapping, word) for word in re.split(r"[\s,;]+", stated.text))
    if _UNIT_LIKE.search(text):
        return _is_strength_beside_unit(channel, mapping, text)
    words = text.split()
    is_description = len(words) > 1 and "per" not in words
    return stated.place is not Place.FOR_UNITS or is_description or bool(_NO_UNIT.fullmatch(text))


def _is_strength_beside_unit(channel: str, mapping: ChannelMapping, text: str) -> bool:
    rest = _STRENGTH.sub("", text)
    return rest != text and (not spelling_of(rest).name or bool(agrees(channel, mapping, rest)))


def _has_factor(channel: str, mapping: ChannelMapping, factor: float) -> bool:
    """The declared unit is that many times a plain one."""
    if mapping.unit is None:
        return False
    plain = units.Conversion(mapping.conversion(channel).scale / factor)
    return spelling_of(mapping.unit).factor == factor or any(map(plain.is_like, units.UNITS[channel].values()))


def _is_plainly_other(channel: str, mapping: ChannelMapping, word: str) -> bool:
    """Of one word of an unknown spelling. The other words may mean thousands, or a gauge pressure."""
    if len(word) < 2:
        return False
    return all(agrees(channel, mapping, reading) is False for reading in (word, f"1000 {word}"))
