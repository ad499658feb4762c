"""AM0051's part of the JSON result, of explanations and of the report."""

from collections import defaultdict

from n2o_pipeline.methodologies.am0051.catalogue import config, symbols
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS, PAIR_FACTORS
from n2o_pipeline.methodologies.base import ReportPart, rows_field
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant


def _subjects(plant: CreditedPlant) -> dict[str, list[str]]:
    """A pair's figures are found under its own name, and under that of either campaign."""
    scopes = defaultdict(list)
    for period in plant.periods(config.AM0051Period):
        for campaign in period.secondary_campaigns:
            scopes[campaign.id].append(symbols.secondary_scope(campaign))
        for pair in config.pairs(plant, period):
            for name in (pair.name, pair.secondary.id, pair.primary.id):
                scopes[name].append(symbols.pair_scope(pair))
    return scopes


RESULTS = (rows_field("ndf", DECOMPOSITION_FACTORS),)
REPORT = ReportPart(tables=(DECOMPOSITION_FACTORS, PAIR_FACTORS), subjects=_subjects)
