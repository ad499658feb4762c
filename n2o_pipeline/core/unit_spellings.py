"""Takes a unit apart as people write it: its plain name, a scale factor, wet or dry, and reference conditions."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_NUMBER = r"\d+(?:[.,]\d+)?"
_REFERENCE = re.compile(
    rf"(?:\bat |\bbei |[@,(\[]) ?(?P<temperature>{_NUMBER}) ?(?:°|deg)? ?(?P<scale>[cfk])\b"
    rf"(?:(?:[,;/]| and)? ?(?P<pressure>{_NUMBER}) ?(?P<unit>[hk]?pa|m?bar|psi|atm)a?\b)?"
)
_POWER = r"(?:10(?:\^|\*\*)|1e)(?P<power>[-+]?\d)|(?P<plain>1(?:[,.' ]?000){1,2}|10{1,5}|0[.,]0{0,2}1)(?![\d.,]| ?%)"
_FACTORS = (
    re.compile(rf"(?:(?<![a-z])x|[×*]) ?(?:{_POWER})"),
    re.compile(rf"^\W*(?:in )?(?:{_POWER}) ?[x×*·]?(?= ?[a-z])(?! ?(?:s|sec|min|h|d)\b)"),
)
_THOUSANDS = re.compile(r"\b(?:in )?(?:thousands?(?: of)?|tsd|tys)\b\.?|['’]000s?\b|\b000s\b")
_MOISTURE = {
    "dry": re.compile(r"\b(?:dry(?: basis| gas)?|trocken|tr|seco)\b\.?|(?<=pp[mb]v)d\b|(?<=ppm)d\b|\bd(?=scf|scm)"),
    "wet": re.compile(r"\b(?:wet(?: basis| gas)?|feucht|humide|húmedo)\b|(?<=pp[mb]v)w\b|\bw(?=scf|scm)"),
}
_BESIDE_THE_UNIT = re.compile(
    r"\b(?:as |of )?(?:n2o|hno3|o2|h2o|acid|(?<!/)nh3(?! ?/ ?air))(?![a-z0-9])"
    r"|\b(?:as |at )?100 ?%|\b(?:avg|average|mean|basis)\b|^\W*\d+ ?(?:[-–]|\.\.+|to) ?\d[\d.,]*"
)
_RESPELLINGS = [
    (r" per ", "/"),
    (r"[ .·*]+(h|hr|d|s|min)\^?[-−]1$", r"/\1"),
    (r"[ .·*]+(n?m)\^?[-−]3$", r"/\g<1>3"),
    (r"(?<=[3gtb])[ _](?=(?:h|hr|d|day|s|min|n?m3)$)", "/"),
    (r"[\s()\[\]^_°,]|\.$|^\W*deg(?:rees?)?\.?", ""),
    (r"^v?(pp[mb])-?(?:v|vol|v/v)?$", r"\1"),
    (r"^(?:[uμ]mol/mol|parts/million|vol-?ppm)$", "ppm"),
    (r"^(?:(?:vol|mol)[-.]*%|%(?:vol|mol|v/v|v))$", "vol%"),
    (r"^(?:(?:wt|gew|mass)[-.]*%|%(?:wt|w/w|m/m))$", "wt%"),
    (r"^u(?=g/)", "μ"),
    (r"^(k?m3|kg|k?nm3|lb)(?=hr?$)", r"\1/"),
    # Gas at normal conditions, and at "standard" ones, which differ from place to place.
    (r"m3(/[a-z]+?)?(?:i\.?n|norm(?:al)?)$", r"nm3\1"),
    (r"m3(/h)n$", r"nm3\1"),
    (r"m3n|mn3", "nm3"),
    (r"(?<![ns])m3(/[a-z]+?)?(?:stp|ntp|std)$", r"sm3\1"),
    (r"stdm3|scm(?![a-z])", "sm3"),
    (r"^(k?[sa]?cf)m$", r"\1/min"),
    (r"^(k?[sa]?cf)([hd])$", r"\1/\2"),
    (r"ft3", "cf"),
    (r"^([ms]?t)p([hd])$", r"\1/\2"),
    (r"^(?:metricton(?:ne)?s?|tonnes?|mt|te)\b", "t"),
    (r"^(?:(?:short|us)tons?|st)\b", "shortton"),
    (r"^((?:long)?ton|k?lb)s\b", r"\1"),
    (r"^pounds?\b", "lb"),
    (r"^kgs$", "kg"),
    (r"\b(?:hours?|hrs?)$", "h"),
    (r"\b(?:minutes?|mins)$", "min"),
    (r"/sec$", "/s"),
    (r"/(?:day|24h)$", "/d"),
    (r"^(?:hours|hrs?)/d$", "h"),
    (r"^kgf/", "kg/"),
    (r"(?<=[a-z2])-?abs(?:olute?)?$", "a"),
    (r"(?<=[a-z2])-?(?:gauge|ü|rel)$", "g"),
    (r"^celsius$", "c"),
    (r"^fahrenheit$", "f"),
    (r"^kelvin$", "k"),
    (r"ammonia", "nh3"),
    (r"^nh3/air%$", "%"),
]


@dataclass(frozen=True)
class Spelling:
    name: str
    """In lower case and without spaces. It is empty if the text gives only a factor or the like."""
    factor: float = 1.0
    moisture: str | None = None
    """`wet` or `dry`, if the text says so."""
    temperature: tuple[float, str] | None = None
    pressure: tuple[float, str] | None = None
    """These two are the conditions to which a volume refers, each with its unit."""


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _cut(match: re.Match[str]) -> str:
    return f"{match.string[: match.start()]} {match.string[match.end() :]}"


def _without_factor(text: str) -> tuple[str, float]:
    if match := _THOUSANDS.search(text):
        return _cut(match), 1e3
    for pattern in _FACTORS:
        if match := pattern.search(text):
            if match["power"]:
                return _cut(match), 10.0 ** int(match["power"])
            plain = match["plain"]
            return _cut(match), _number(plain if plain.startswith("0") else re.sub(r"\D", "", plain))
    return text, 1.0


@lru_cache(maxsize=4_096)
def spelling_of(unit: str) -> Spelling:
    # Case alone tells a megagram from a milligram, and normalising would turn 10³ into 103.
    text = re.sub(r"^(\W*)Mg\b(?! ?/ ?[NnSs]?[Mm](?!in))", r"\1t", unit)
    text = re.sub("10(?=[²³⁶⁻])", "10^", text).replace("º", "°")
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("^−", "^-").split())
    temperature = None
    pressure = None
    if match := _REFERENCE.search(text):
        text = _cut(match)
        temperature = (_number(match["temperature"]), match["scale"])
        if match["pressure"]:
            pressure = (_number(match["pressure"]), match["unit"])
    text, factor = _without_factor(text)
    moisture = None
    for basis, pattern in _MOISTURE.items():
        text, count = pattern.subn("", text)
        if count:
            moisture = basis
    text = _BESIDE_THE_UNIT.sub("", text).strip()
    for pattern_text, plain in _RESPELLINGS:
        text = re.sub(pattern_text, plain, text)
    return Spelling(text, factor, moisture, temperature, pressure)
