"""A first look at files that no plant.yaml describes yet, for `n2o init`. It only suggests: the reader decides."""
