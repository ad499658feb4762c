"""The control charts of QAL3, as formulas. They change no value."""

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.hourly import en14181
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import IF, MAX, Formula, N
from n2o_pipeline.spreadsheet.instruments import constant, instrument_scope, instrument_setting


def control_charts(book: Book, checks: pd.DataFrame) -> None:
    """`checks` is the table control_charts."""
    for channel, of_channel in checks.groupby("channel", sort=False):
        signals = []
        for point, of_point in of_channel.groupby("point", sort=False):
            signals.append(_count_of_signals(book, str(channel), str(point), of_point))
        instrument_scope(book, str(channel)).figure("QAL3_signals", fx.total(signals))


def _count_of_signals(book: Book, channel: str, point: str, checks: pd.DataFrame) -> Formula:
    unit = CHANNELS[channel].unit
    sd = instrument_setting(
        book, channel, name=f"sd_{point}", key=f"qal3.{point}_sd", value=checks.sd.iloc[0], unit=unit
    )
    shewhart = constant(book, "k_Shewhart", en14181.SHEWHART_WARNING, "Shewhart's warning limit, in deviations")
    drift_k = constant(book, "k_drift", en14181.DRIFT_K, "CUSUM of drift: allowance, in deviations")
    drift_h = constant(book, "h_drift", en14181.DRIFT_H, "CUSUM of drift: limit, in deviations")
    precision_k = constant(book, "k_precision", en14181.PRECISION_K, "CUSUM of precision: allowance, in variances")
    precision_h = constant(book, "h_precision", en14181.PRECISION_H, "CUSUM of precision: limit, in variances")

    sheet = book.table("QAL3_checks", f"The {point} checks of {channel}.", "Date", list(checks.date))
    deviation = sheet.given("Reading less reference", unit, checks.deviation)
    adjusted = sheet.given("Adjusted afterwards", "1 = yes", checks.adjusted)

    def carried(cell_above: Formula) -> Formula:
        # An adjustment starts the sums again. Above the first row stands the header, which N turns into 0.
        return IF(N(adjusted.above(checks.adjusted)).equals(1), 0, N(cell_above))

    def cusum(name: str, increment: Formula) -> Formula:
        column = sheet.column(f"CUSUM, {name.replace('_', ' ')}")
        return column.put(MAX(0, carried(column.above(checks[name])) + increment))

    step = deviation - carried(deviation.above(checks.deviation))
    has_signal = fx.OR(
        fx.ABS(deviation) > shewhart * sd,
        cusum("drift_up", deviation - drift_k * sd) > drift_h * sd,
        cusum("drift_down", 0 - deviation - drift_k * sd) > drift_h * sd,
        cusum("imprecision", step * step / 2 - precision_k * sd * sd) > precision_h * sd * sd,
    )
    return fx.SUM_OF(sheet.column("Signal", "1 = yes", fx.flag(has_signal)).whole)
