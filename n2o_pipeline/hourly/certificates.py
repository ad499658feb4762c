"""The hours that no calibration certificate covers, and the accuracy that is applied in them."""

import numpy as np
import pandas as pd

from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.plant.instruments import InstalledInstrument
from n2o_pipeline.plant.model import Plant


def instruments_of(plant: Plant, channel: str) -> list[InstalledInstrument]:
    return [instrument for instrument in plant.instruments if instrument.channel == channel]


def certified_channels(plant: Plant) -> list[str]:
    """A channel none of whose instruments has a certificate has no error applied."""
    return list(dict.fromkeys(instrument.channel for instrument in plant.instruments if instrument.certificates))


def uncertified_error_pct(plant: Plant, channel: str, hours: pd.Index) -> np.ndarray:
    """For each hour outside a certificate of the instrument in service, its accuracy; else 0.

    Where no instrument is declared, or it has no accuracy, the channel's worst applies. Leaving one out gains nothing.
    """
    if channel not in certified_channels(plant):
        return np.zeros(len(hours))
    instruments = instruments_of(plant, channel)
    worst_pct = max(instrument.accuracy_pct or 0.0 for instrument in instruments)
    errors_pct = np.full(len(hours), worst_pct)
    for instrument in instruments:
        in_service = instrument.span(plant.clock)
        errors_pct[in_service.rows(hours)] = instrument.accuracy_pct or worst_pct
        valid = [certificate.span(plant.clock) & in_service for certificate in instrument.certificates]
        errors_pct[in_spans(valid, hours)] = 0.0
    return errors_pct
