"""What a cell's text looks like, and comparing it with the texts in plant.yaml."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
import polars as pl

PADDING = " \t\r\n\"'\u00a0\u202f\u200b\ufeff"
_DATED = re.compile(
    r"(?i)\d+[-/.年년] ?\w+[-/.月월] ?\d|\d[ab]?:\d\d|^\d{5,}|\d[-. ]+[^\d\s]{2,12}[-, ]+\d{4}|\w{3} \d\d?, \d{4}"
)
_NUMBER_LIKE = re.compile(r"[-+]?(\d{1,3}([.,]\d{3})+|\d*)[.,]?\d+([eE][-+]?\d+)?( ?%)?")
_SUMMARY_WORDS = (
    # English, German, Dutch and the Nordic languages
    r"avg|ave|average|mean|median|min|minimum|max|maximum|sum|total|totals|subtotal|count|std|stdev|summary|mtd|ytd"
    r"|mittel|mittelwert|tagesmittel|tagesmittelwert|durchschnitt|summe|tagessumme|gesamt|gemiddelde|totaal|summa"
    # French, Spanish, Portuguese and Italian
    r"|moy|moyenne|somme|media|média|promedio|suma|soma|somma|totale|máx|mín|máximo|mínimo|massimo|minimo"
    # Slavic languages, Turkish and Hungarian
    r"|średnia|razem|celkem|průměr|итого|всего|среднее|сумма|макс|мин|toplam|ortalama|összesen|átlag"
    # Chinese, Japanese and Korean
    r"|平均值?|平均値|日均值|最大[值値]?|最小[值値]?|合计|合計|总计|小计|小計|평균|최대|최소|합계"
)
HOLDS_SUMMARY_WORD = rf"(?i)\b({_SUMMARY_WORDS})\b"
IS_SUMMARY_LABEL = rf"(?i)^\W*((daily|day|monthly|month|shift|grand) )?({_SUMMARY_WORDS})\W*$"


@lru_cache(maxsize=16_384)
def folded(text: str) -> str:
    """Without regard to case, stray spaces or the way accents are encoded."""
    return " ".join(unicodedata.normalize("NFKC", text).strip(PADDING).casefold().split())


def folded_value(text: str) -> str:
    """As `folded`, and 1, 1.0, 1,0 and TRUE are the same."""
    plain = folded(text)
    try:
        return repr(float({"true": "1", "false": "0"}.get(plain, plain).replace(",", ".")))
    except ValueError:
        return plain


def among(cells: pl.Series, wanted: Iterable[str], fold: Callable[[str], str] = folded_value) -> np.ndarray:
    keys = {fold(text) for text in wanted}
    distinct = cells.unique().to_list()
    matching = [text for text in distinct if text is not None and fold(text) in keys]
    if len(matching) in (0, len(distinct)) and "" not in keys:
        return np.full(len(cells), bool(matching))
    return cells.is_in(matching).fill_null("" in keys).to_numpy()


def cell_at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def trimmed(cells: pl.Series) -> pl.Series:
    """Null where nothing but padding is left."""
    return cells.str.strip_chars(PADDING).replace("", None)


def looks_dated(text: str) -> bool:
    """Holds something like a date or a time of day."""
    return bool(_DATED.search(text.strip(PADDING)))


def looks_numeric(text: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(text.strip(PADDING)))


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
