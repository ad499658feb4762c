# Thresholds and defaults, each with its source. One of `values` holds from its year until the next one listed.

least_n2o_minutes:
  symbol: t_N2O
  label: Minutes of readings that an hourly N2O concentration needs
  unit: min
  source: AM0051, parameters P13 and P15
  value: 8
least_ndf_hours:
  symbol: h_NDF
  label: Hours that an NDF measurement needs
  unit: h
  source: AM0051, measurement of the NDF
  value: 24
longest_filled_gap:
  symbol: h_gap
  label: Longest gap that is filled
  unit: h
  source: AM0051, treatment of missing and abnormal data
  value: 24
filling_window:
  symbol: h_window
  label: Hours on each side of a gap that its filling is taken from
  unit: h
  source: AM0051, treatment of missing and abnormal data
  value: 12
