# Thresholds and defaults, each with its source. One of `values` holds from its year until the next one listed.

least_coverage:
  symbol: c_min
  label: Share of an hour that valid readings must cover
  unit: ""
  source: The product's own threshold of two thirds, for texts that give none
  value: 0.6666666666666666
frozen_hours:
  symbol: h_frozen
  label: Complete hours with one value after which a signal is dead
  unit: h
  source: The product's ruling on dead signals
  value: 24
running_share_of_design_rate:
  symbol: s_run
  label: Share of the design rate above which the plant is seen to run
  unit: ""
  source: The product's ruling on a plant that is seen to run
  value: 0.1
ammonia_per_acid:
  symbol: NH3_t
  label: Ammonia that a tonne of acid usually takes
  unit: kg/t
  source: The product's ruling on a plant that is seen to run
  value: 283
