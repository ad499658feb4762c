# Thresholds and defaults, each with its source. One of `values` holds from its year until the next one listed.

new_factor:
  symbol: EF_new
  label: Default factor for new plants and capacity
  unit: kg/t
  source: ACM0019 Data table 3 (draft version 02.0)
  values:
    {2005: 5.1, 2006: 4.9, 2007: 4.7, 2008: 4.6, 2009: 4.4, 2010: 4.2, 2011: 4.1, 2012: 3.9,
     2013: 3.7, 2014: 3.5, 2015: 3.4, 2016: 3.2, 2017: 3.0, 2018: 2.8, 2019: 2.7, 2020: 2.5}
option_1_low:
  symbol: EF_table
  label: Default factor for existing plants, option 1, low pressure
  unit: kg/t
  source: ACM0019 Data table 2, option 1 (draft version 02.0; the adopted version is not checked)
  values:
    {2012: 4.4, 2013: 4.2, 2014: 4.0, 2015: 3.8, 2016: 3.6, 2017: 3.4, 2018: 3.2, 2019: 3.0, 2020: 2.8,
     2021: 2.6, 2022: 2.4}
option_1_medium:
  symbol: EF_table
  label: Default factor for existing plants, option 1, medium pressure
  unit: kg/t
  source: ACM0019 Data table 2, option 1 (draft version 02.0; the adopted version is not checked)
  values:
    {2012: 5.9, 2013: 5.7, 2014: 5.5, 2015: 5.3, 2016: 5.1, 2017: 4.9, 2018: 4.7, 2019: 4.5, 2020: 4.3,
     2021: 4.1, 2022: 3.9, 2023: 3.7, 2024: 3.5, 2025: 3.3, 2026: 3.1, 2027: 2.9, 2028: 2.7, 2029: 2.5}
option_1_high:
  symbol: EF_table
  label: Default factor for existing plants, option 1, high pressure
  unit: kg/t
  source: ACM0019 Data table 2, option 1 (draft version 02.0; the adopted version is not checked)
  values:
    {2012: 8.2, 2013: 8.0, 2014: 7.8, 2015: 7.6, 2016: 7.4, 2017: 7.2, 2018: 7.0, 2019: 6.8, 2020: 6.6,
     2021: 6.4, 2022: 6.2, 2023: 6.0, 2024: 5.8, 2025: 5.6, 2026: 5.4, 2027: 5.2, 2028: 5.0, 2029: 4.8,
     2030: 4.6, 2031: 4.4, 2032: 4.2, 2033: 4.0, 2034: 3.8, 2035: 3.6, 2036: 3.4, 2037: 3.2, 2038: 3.0,
     2039: 2.8, 2040: 2.6, 2041: 2.4}
option_2_low:
  symbol: EF_table
  label: Default factor for existing plants, option 2, low pressure
  unit: kg/t
  source: ACM0019 Data table 2, option 2 (draft version 02.0; the adopted version is not checked)
  values:
    {2013: 5.0, 2014: 4.8, 2015: 4.6, 2016: 4.4, 2017: 4.2, 2018: 4.0, 2019: 3.8, 2020: 3.6, 2021: 3.4,
     2022: 3.2, 2023: 3.0, 2024: 2.8, 2025: 2.6, 2026: 2.4}
option_2_medium:
  symbol: EF_table
  label: Default factor for existing plants, option 2, medium pressure
  unit: kg/t
  source: ACM0019 Data table 2, option 2 (draft version 02.0; the adopted version is not checked)
  values:
    {2013: 7.0, 2014: 6.8, 2015: 6.6, 2016: 6.4, 2017: 6.2, 2018: 6.0, 2019: 5.8, 2020: 5.6, 2021: 5.4,
     2022: 5.2, 2023: 5.0, 2024: 4.8, 2025: 4.6, 2026: 4.4, 2027: 4.2, 2028: 4.0, 2029: 3.8, 2030: 3.6,
     2031: 3.4, 2032: 3.2, 2033: 3.0, 2034: 2.8, 2035: 2.6, 2036: 2.4}
option_2_high:
  symbol: EF_table
  label: Default factor for existing plants, option 2, high pressure
  unit: kg/t
  source: ACM0019 Data table 2, option 2 (draft version 02.0; the adopted version is not checked)
  values:
    {2013: 9.0, 2014: 8.8, 2015: 8.6, 2016: 8.4, 2017: 8.2, 2018: 8.0, 2019: 7.8, 2020: 7.6, 2021: 7.4,
     2022: 7.2, 2023: 7.0, 2024: 6.8, 2025: 6.6, 2026: 6.4, 2027: 6.2, 2028: 6.0, 2029: 5.8, 2030: 5.6,
     2031: 5.4, 2032: 5.2, 2033: 5.0, 2034: 4.8, 2035: 4.6, 2036: 4.4, 2037: 4.2, 2038: 4.0, 2039: 3.8,
     2040: 3.6, 2041: 3.4, 2042: 3.2, 2043: 3.0, 2044: 2.8, 2045: 2.6, 2046: 2.4}
low_pressure_up_to:
  symbol: p_low
  label: Highest burner pressure of a low-pressure plant
  unit: kPa
  source: ACM0019 Data table 2
  value: 200
medium_pressure_up_to:
  symbol: p_medium
  label: Highest burner pressure of a medium-pressure plant
  unit: kPa
  source: ACM0019 Data table 2
  value: 600
most_hours_off_on_end:
  symbol: h_off
  label: Longest outage of the abatement
  unit: h
  source: ACM0019 Data table 9
  value: 48
most_hours_off_a_year:
  symbol: h_off_y
  label: Most hours of outage of the abatement in a year
  unit: h
  source: ACM0019 Data table 9
  value: 168
