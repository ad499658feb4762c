"""AM0034's trimmed mean, as formulas."""

from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.methodologies.am0034.catalogue import TRIM_DEVIATIONS
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import AVERAGE_OF, IF, MAX_OF, MIN_OF, STDEV_OF, Formula, average_where


def trimmed_mean(scope: Scope, quantity: Quantity, cells: Formula) -> Formula:
    # Equal values may differ from their own mean in the last bit, and must not be trimmed for that.
    varies = MAX_OF(cells) > MIN_OF(cells)
    mean = IF(varies, AVERAGE_OF(cells), MAX_OF(cells))
    mean = scope.figure(f"{quantity.symbol}_mean", mean, "Mean before trimming", quantity.unit)
    reach = IF(varies, scope.book.threshold(TRIM_DEVIATIONS) * STDEV_OF(cells), 0)
    reach = scope.figure(f"{quantity.symbol}_reach", reach, "How far from it a value is kept", quantity.unit)
    mean_of_kept = average_where(cells, (cells, ">=", mean - reach), (cells, "<=", mean + reach))
    return scope.record(quantity, IF(reach > 0, mean_of_kept, mean))
