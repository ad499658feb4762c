"""How some days went, on one page: `n2o summary`."""
