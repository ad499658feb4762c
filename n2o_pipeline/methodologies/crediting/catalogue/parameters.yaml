# Thresholds and defaults, each with its source. One of `values` holds from its year until the next one listed.

gwp:
  symbol: GWP
  label: Global warming potential of N2O
  unit: tCO2e/t N2O
  values:
    1980: {value: 310, source: "IPCC Second Assessment Report, for reductions to 2012 (not checked)"}
    2013: {value: 298, source: "IPCC Fourth Assessment Report, for reductions from 2013 to 2020 (not checked)"}
    2021: {value: 265, source: "IPCC Fifth Assessment Report, for reductions from 2021 (not checked)"}
ipcc_factor:
  symbol: EF_IPCC
  label: IPCC fallback factor
  unit: kg/t
  source: AM0034, composition of the ammonia oxidation catalyst; AM0051, procedure B
  value: 4.5
ipcc_atmospheric:
  symbol: EF_default
  label: IPCC default factor, atmospheric pressure
  unit: kg/t
  source: 2006 IPCC Guidelines, Volume 3, Table 3.3, as AM0051 P7 asks (not checked)
  value: 5
ipcc_medium:
  symbol: EF_default
  label: IPCC default factor, medium pressure
  unit: kg/t
  source: 2006 IPCC Guidelines, Volume 3, Table 3.3, as AM0051 P7 asks (not checked)
  value: 7
ipcc_high:
  symbol: EF_default
  label: IPCC default factor, high pressure
  unit: kg/t
  source: 2006 IPCC Guidelines, Volume 3, Table 3.3, as AM0051 P7 asks (not checked)
  value: 9
historical_campaigns:
  symbol: n_history
  label: Historical campaigns that are looked at
  unit: ""
  source: AM0034, permitted operating conditions; AM0051, parameters P2 to P6
  value: 5
low_percentile:
  symbol: p_low
  label: Percentile of history that is the lower bound of a range
  unit: "%"
  source: AM0034, permitted operating conditions; AM0051, parameters P2 to P6
  value: 2.5
high_percentile:
  symbol: p_high
  label: Percentile of history that is the upper bound of a range
  unit: "%"
  source: AM0034, permitted operating conditions; AM0051, parameters P2 to P6
  value: 97.5
unsteady_hours:
  symbol: h_unsteady
  label: Hours before and after a stop that are not steady operation
  unit: h
  source: ACM0019 paragraph 26
  value: 5
last_year_of_existing_plants:
  symbol: y_existing
  label: Last year in which a plant or its capacity counts as existing
  unit: ""
  source: AM0034 and AM0051, applicability
  value: 2005
longest_single_period:
  symbol: T_single
  label: Longest crediting period that is not renewed
  unit: years
  source: Decision 3/CMP.1, annex, paragraph 49
  value: 10
longest_renewable_period:
  symbol: T_renewable
  label: Longest of several crediting periods
  unit: years
  source: Decision 3/CMP.1, annex, paragraph 49
  value: 7
most_periods:
  symbol: n_periods
  label: Most crediting periods
  unit: ""
  source: Decision 3/CMP.1, annex, paragraph 49
  value: 3
negligible_share:
  symbol: s_doubt
  label: Share of the credits that doubts may put at stake together without a warning
  unit: ""
  source: The product's own threshold
  value: 0.005
longest_ordinary_gap:
  symbol: h_ordinary
  label: Longest gap that is ordinary
  unit: h
  source: The product's own threshold
  value: 3
most_ordinary_gaps:
  symbol: s_ordinary
  label: Share of the operating hours that ordinary gaps stay under
  unit: ""
  source: The product's own threshold
  value: 0.05
longest_test_gas:
  symbol: h_test
  label: Longest check with test gas that is ordinary
  unit: h
  source: The product's own threshold
  value: 4
untested_error:
  symbol: e_untested
  label: Error that an instrument without tests is priced with
  unit: "%"
  source: The product's own threshold
  value: 10
most_ammonia_per_acid:
  symbol: NH3_max
  label: Most ammonia that a tonne of acid takes in a month, at a yield of 87 %
  unit: kg/t
  source: The product's own threshold
  value: 310
least_ammonia_per_acid:
  symbol: NH3_min
  label: Ammonia that a tonne of acid takes with no loss at all
  unit: kg/t
  source: The molar masses of NH3 and HNO3, 17 to 63
  value: 270
most_acid_for_tail_gas:
  symbol: r_max
  label: Highest acid for each Nm3 of tail gas, as a multiple of the median month's
  unit: ""
  source: The product's own threshold
  value: 1.2
