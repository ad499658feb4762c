# Thresholds and defaults, each with its source. One of `values` holds from its year until the next one listed.

trim_deviations:
  symbol: k_trim
  label: Standard deviations beyond which a value is trimmed
  unit: ""
  source: AM0034, statistical evaluation
  value: 1.96
most_out_of_range:
  symbol: share_max
  label: Highest share of baseline hours outside the permitted ranges
  unit: ""
  source: AM0034, validity of the baseline
  value: 0.5
campaigns_before_floor:
  symbol: n_floor
  label: Project campaigns whose lowest factor is the floor for later ones
  unit: ""
  source: AM0034, minimum project emission factor
  value: 10
significance:
  symbol: alpha
  label: Level at which the baseline differs from history
  unit: ""
  source: AM0034, representativeness of the baseline
  value: 0.05
longest_qal2:
  symbol: n_QAL2
  label: Longest time for which a QAL2 is current
  unit: years
  source: AM0034, Annex 1 (g)
  value: 3
