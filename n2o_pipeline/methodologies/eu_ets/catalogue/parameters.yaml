# Thresholds and defaults, each with its source.

first_year:
  symbol: first_year
  label: First year that can be reported
  unit: ""
  source: Regulation (EU) 2018/2066, which applies from 2021
  value: 2021
gwp:
  symbol: GWP_ETS
  label: Global warming potential of N2O in an emission report
  unit: tCO2e/t
  source: Regulation (EU) 2018/2066, from 2021
  value: 265
valid_coverage:
  symbol: valid_coverage
  label: Least share of an hour with valid readings, for a valid hour
  unit: ""
  source: Regulation (EU) 2018/2066, Article 44
  value: 0.8
oxygen_in_air:
  symbol: O2_air
  label: Share of oxygen in dry air, by volume
  unit: ""
  source: Regulation (EU) 2018/2066, Annex IV, section 16
  value: 0.2095
deviations:
  symbol: deviations
  label: Standard deviations that a substitute lies above the mean
  unit: ""
  source: Regulation (EU) 2018/2066, Article 45 and Annex VIII
  value: 2
longest_untold_gap:
  symbol: longest_gap
  label: Longest gap of which the authority need not be told
  unit: h
  source: Regulation (EU) 2018/2066, Article 45
  value: 120
most_between_flows:
  symbol: most_between_flows
  label: Most by which the flow that is not chosen may exceed the chosen one, without a doubt
  unit: ""
  source: Our own threshold
  value: 0.05
least_gas_per_acid:
  symbol: least_gas_per_acid
  label: Least tail gas for a tonne of acid in a month, without a doubt
  unit: Nm3/t
  source: Our own threshold; the nitrogen of the air that a tonne needs is alone about 2,700 Nm3
  value: 2000
