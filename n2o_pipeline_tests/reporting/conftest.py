from itertools import count

import pytest

from n2o_pipeline.pipeline.calculation import InMemoryCache
from n2o_pipeline_tests.support.calculated import Calculated


@pytest.fixture(scope="package")
def calculate(tmp_path_factory):
    """Gives a case's `Calculated`. Many cases differ in one key, so they share the product's own step cache."""
    cache = InMemoryCache()
    folder = tmp_path_factory.mktemp("reporting")
    numbers = count()
    return lambda case: Calculated(case, folder / str(next(numbers)), cache)
