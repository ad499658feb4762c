"""The names of the months in any language, from the Unicode CLDR data that Babel ships."""

import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

_ENGLISH = "january february march april may june july august september october november december"
_NOT_IN_CLDR = {"mrz": 3}
"""Windows abbreviates the German March like this."""
_COMMON_LANGUAGES = (
    "de de_AT nl fr es pt it ro pl cs sk sl hr sr sr_Latn bg ru uk be lt lv et fi sv nb da hu el tr az uz kk "
    "ar ar_SY ar_DZ fa he hi th id ms zh zh_Hant ja ko"
)
"""Loading every language takes seconds, so these are asked first."""
_SHORTEST_ABBREVIATION = 3


class AmbiguousMonth(Exception):
    """A word is one month in one language and another month in another, as 'listopad' is."""


def _key(word: str) -> str:
    """Without case, a final dot, or the accents of Latin and Greek letters, which exports often drop."""
    decomposed = unicodedata.normalize("NFD", word.casefold().rstrip("."))
    return "".join(letter for letter in decomposed if not "\u0300" <= letter <= "\u036f")


def is_language(name: str) -> bool:
    from babel import localedata

    return localedata.exists(name.replace("-", "_"))


@cache
def _names_in(language: str) -> dict[str, int]:
    if language == "en":
        return {name: number for number, name in enumerate(_ENGLISH.split(), 1)}
    from babel import Locale

    months = Locale.parse(language.replace("-", "_")).months
    names = dict(_NOT_IN_CLDR) if language.startswith("de") else {}
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in months[context][width].items():
                names[_key(name)] = number
    return names


def _month_in(word: str, language: str) -> int | None:
    """Systems abbreviate differently, so the start of a name will do if it fits only one."""
    names = _names_in(language)
    key = _key(word)
    if key in names:
        return names[key]
    fitting = {number for name, number in names.items() if name.startswith(key)}
    return fitting.pop() if len(fitting) == 1 and len(key) >= _SHORTEST_ABBREVIATION else None


def _all_languages() -> list[str]:
    from babel import localedata

    return sorted(name for name in localedata.locale_identifiers() if "_" not in name)


@lru_cache(maxsize=256)
def month_numbers(words: frozenset[str], language: str | None, rare_languages: bool = True) -> dict[str, int]:
    """The month that each word names. Words that name none are left out."""
    if language:
        return _agreed(words, [language]) or _agreed(words, ["en"])
    found = _agreed(words, ["en"])
    if len(found) < len(words):
        found = _agreed(words, ["en", *_COMMON_LANGUAGES.split()])
    if words and not found and rare_languages:
        found = _agreed(words, _all_languages())
    return found


def _agreed(words: frozenset[str], languages: Iterable[str]) -> dict[str, int]:
    """The languages that know most of the words are asked, and must agree."""
    readings = []
    for language in languages:
        numbers = {word: _month_in(word, language) for word in words}
        readings.append({word: number for word, number in numbers.items() if number})
    most = max(map(len, readings))
    found: dict[str, int] = {}
    for reading in readings:
        if len(reading) < most:
            continue
        for word, number in sorted(reading.items()):
            if found.setdefault(word, number) != number:
                raise AmbiguousMonth(word)
    return found
