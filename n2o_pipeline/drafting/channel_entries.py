"""The keys that the draft gives a guessed channel, and what it asks the user about them."""

from collections import Counter
from typing import Any

from n2o_pipeline.core import channels, units
from n2o_pipeline.drafting.channel_guesses import Guess
from n2o_pipeline.drafting.entries import Entry, one_or_all

_UNITS_OFFERED = 5


def channel_entries(guesses: list[Guess]) -> list[Entry]:
    entries = []
    statuses_asked: set[str] = set()
    status_uses = Counter(guess.series.status.column for guess in guesses if guess.series.status)
    for guess in guesses:
        series = guess.series
        keys: dict[str, Any] = {"column": series.column} if series.column else {}
        doubts = [guess.doubt] if guess.doubt else []
        if series.tag:
            keys["tag"] = one_or_all(series.tag)
        _add_unit(guess, keys, doubts)
        _add_production_keys(guess, keys, doubts)
        if status := series.status:
            keys |= {"status_column": status.column, "valid_status": [status.valid]}
            if status.tests and guess.channel in channels.QUANTITIES and not guess.is_totaliser:
                keys["test_status"] = status.tests
            if status.column not in statuses_asked and len(status.seen) > 1:
                doubts.append(f"the statuses are {', '.join(text or 'empty' for text in status.seen)}")
                if not series.tag and status_uses[status.column] > 1:
                    doubts.append("remove them from any channel below that they are not about")
            statuses_asked.add(status.column)
        entries.append(Entry(guess.channel, keys, remark=f"Confirm: {'; '.join(doubts)}." if doubts else ""))
    return entries


def _add_unit(guess: Guess, keys: dict[str, Any], doubts: list[str]) -> None:
    stated = guess.series.unit
    meaning = units.meaning_of(guess.channel, stated, guess.is_totaliser)
    if meaning and meaning.question:
        keys["unit"] = meaning.usual_answer
        doubts.append(f"the file says {stated}, which has several meanings")
    elif stated:
        keys["unit"] = stated
    elif guess.series.title != guess.channel:
        own, *others = units.known_units(guess.channel, guess.is_totaliser)
        keys["unit"] = own
        doubts.append(f"the file gives no unit (others are {', '.join(others[:_UNITS_OFFERED])})")


def _add_production_keys(guess: Guess, keys: dict[str, Any], doubts: list[str]) -> None:
    if guess.is_totaliser:
        keys["totaliser"] = True
        doubts.append("it seems to be a running total, so only its rise counts")
    elif guess.only_rises:
        doubts.append("its first values only rise, so add `totaliser: true` if it is a running total")
    if guess.strength and guess.strength.tag != guess.series.tag:
        keys["strength_tag"] = one_or_all(guess.strength.tag)
    elif guess.strength:
        keys["strength_column"] = guess.strength.column
    title = guess.series.title
    if guess.strength:
        doubts.append("taken as tonnes of solution")
    elif guess.channel in (channels.ACID, channels.LOGGED_ACID) and title != guess.channel and "100" not in title:
        doubts.append("taken as 100 % acid, so add `strength_pct` if it is a solution")
