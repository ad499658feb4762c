"""Numbers with something written beside them: a unit, a percent sign, K for thousands, or a flag.

None is ever dropped in passing. Such marks tend to sit on the highest values, so the mean of the rest would be too low.
"""

from dataclasses import dataclass

import polars as pl

from n2o_pipeline.core import channels, units
from n2o_pipeline.extracts.layout.stated_units import contradiction, expected_unit
from n2o_pipeline.plant.sources import ChannelMapping

_MARKED = (
    r"^(?P<before>[<>≤≥~≈*(\[]=?|[A-Z]\s)?\s*"
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*"
    r"(?P<after>[^\d\s.,:/-].*)?$"
)
_MULTIPLIERS = {"K": 1e3, "k": 1e3, "Mil": 1e6}
"""As dashboards shorten large numbers. M is left out, since analysers also write it for maintenance."""


def split_marks(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell without its mark, and the mark, which is null if there is none. A # stands for the number in it."""
    parts = pl.col("cell").str.extract_groups(_MARKED).struct
    mark = pl.concat_str(parts.field("before").fill_null(""), pl.lit("#"), parts.field("after").fill_null(""))
    split = cells.to_frame("cell").select(
        bare=parts.field("number").fill_null(pl.col("cell")), mark=mark.replace("#", None)
    )
    return split["bare"], split["mark"]


@dataclass(frozen=True)
class MarkMeanings:
    channel: str
    mapping: ChannelMapping

    def factor(self, mark: str, where: str) -> float | None:
        """What turns the number into the unit that plant.yaml gives. None if the mark is not understood."""
        if not mark.startswith("#"):
            return None
        suffix = mark.removeprefix("#").strip()
        if suffix == "%":
            return self.per_percent(where)
        conversion = units.conversion(self.channel, suffix, self.mapping.totaliser)
        if conversion == self.mapping.conversion(self.channel):
            return 1.0
        if conversion:
            raise contradiction(self.channel, self.mapping, suffix, where)
        return self._multiplied(suffix, where)

    def per_percent(self, where: str) -> float:
        """1 % in the unit that plant.yaml gives."""
        if self.expects_percent:
            return 1.0
        if units.is_fraction(expected_unit(self.channel, self.mapping)):
            return 0.01
        raise contradiction(self.channel, self.mapping, "%", where)

    @property
    def expects_percent(self) -> bool:
        return units.is_percent(expected_unit(self.channel, self.mapping))

    def _multiplied(self, suffix: str, where: str) -> float | None:
        word, _, unit = suffix.partition(" ")
        if word not in _MULTIPLIERS or self.channel in channels.TEMPERATURES:
            return None
        factor = self.factor(f"#{unit}", where) if unit else 1.0
        return factor and factor * _MULTIPLIERS[word]
