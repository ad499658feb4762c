# Synthetic. The crediting period is cut short to keep the sample small.
name: Synthetic plant with a secondary catalyst
jurisdiction: XA
timezone: Asia/Jerusalem
design_capacity_t_per_year: 260000
burner_pressure_kpa: 450

sources:
  - {files: ams/*.csv, interval: 1h}

eligibility:
  production_started: 1994-03-01
  capacity_2005_t_per_year: 260000
  earlier_abatement: none
  regulation_at_start: false
  nscr: false
  catalyst_installed: 2012-05-01

design_specification:
  oxidation_temp_c: {min: 850, max: 930}
  oxidation_pressure_pa: {min: 400000, max: 520000}
  nh3_flow_kg_h: {max: 9500}
  nh3_air_ratio_pct: {max: 12.5}

# The analyser's surveillance test is three weeks late.
quality_assurance:
  - channel: n2o_mg_nm3
    limit_value: 2500
    permitted_uncertainty_pct: 5
    max_error_pct: 3
    qal2:
      - date: 2012-01-15
        pairs: [[310, 318], [455, 452], [602, 615], [780, 781], [955, 971], [1120, 1125], [1302, 1324], [1488, 1497],
                [1650, 1676], [1821, 1833], [1990, 2019], [2145, 2160], [2288, 2321], [2402, 2422], [2530, 2563]]
    ast:
      - {date: 2013-02-05, pairs: [[322, 329], [341, 338], [335, 344], [360, 357], [348, 355]]}
    qal3:
      span_reference: 2000
      zero_sd: 4
      span_sd: 15
      checks:
        - {date: 2012-03-01, zero: 1, span: 2006}
        - {date: 2012-05-01, zero: -2, span: 1991}
        - {date: 2012-07-01, zero: 3, span: 2010}
        - {date: 2012-09-01, zero: 2, span: 2018}
        - {date: 2012-11-01, zero: 4, span: 2022, adjusted: true}
        - {date: 2013-01-01, zero: 0, span: 1997}
        - {date: 2013-03-01, zero: -3, span: 2004}
        - {date: 2013-05-01, zero: 1, span: 1989}
  - channel: stack_flow_nm3_h
    limit_value: 100000
    permitted_uncertainty_pct: 3
    max_error_pct: 2
    qal2:
      - date: 2012-01-15
        pairs: [[91200, 91050], [92400, 92710], [90850, 90400], [93100, 92800], [91750, 92100], [92950, 92500],
                [90300, 90620], [91900, 91480], [92200, 92390], [93400, 93010], [91050, 91300], [92600, 92240],
                [90700, 90950], [92050, 91700], [91500, 91660]]
    ast:
      - {date: 2013-01-10, pairs: [[91800, 92150], [92300, 91900], [90900, 91240], [93050, 92700], [91400, 91650]]}

campaigns:
  - {id: H1, role: historical, start: 2010-11-01, end: 2011-01-27, gauze_composition: Pt 95 Rh 5}
  - {id: H2, role: historical, start: 2011-02-01, end: 2011-04-26, gauze_composition: Pt 95 Rh 5}
  - {id: H3, role: historical, start: 2011-05-01, end: 2011-07-28, gauze_composition: Pt 95 Rh 5}
  - {id: H4, role: historical, start: 2011-08-01, end: 2011-10-27, gauze_composition: Pt 95 Rh 5}
  - {id: H5, role: historical, start: 2011-11-01, end: 2012-01-27, gauze_composition: Pt 95 Rh 5}
  - {id: B, role: baseline, start: 2012-02-01, end: 2012-04-28, gauze_composition: Pt 95 Rh 5}
  - {id: P1, role: project, start: 2012-05-04, end: 2012-08-12, gauze_composition: Pt 95 Rh 5}
  - {id: P2, role: project, start: 2012-08-17, end: 2012-10-24, gauze_composition: Pt 95 Rh 5}
  - {id: P3, role: project, start: 2012-10-29, end: 2013-02-20, gauze_composition: Pt 95 Rh 5}
  - {id: P4, role: project, start: 2013-02-25, end: 2013-06-30, gauze_composition: Pt 95 Rh 5}

events:
  - {kind: ams_fault, start: 2012-03-08 06:00, end: 2012-03-09 14:00, reason: Sample line blocked}
  - {kind: shutdown, start: 2012-06-19 02:00, end: 2012-06-21 18:00, reason: Compressor trip}
  - {kind: ams_fault, start: 2012-12-03, end: 2012-12-05, channels: [n2o_mg_nm3], reason: Analyser lamp failed}
  - {kind: shutdown, start: 2013-04-10, end: 2013-04-12, reason: Boiler inspection}

crediting_periods:
  - methodology: AM0034
    start: 2012-05-01
    end: 2013-06-30
    uncertainty_components_pct: {analyser: 3.2, flow_meter: 2.5, temperature_and_pressure: 1.0}

# The warning about the lamp in December 2012 is left open, to show one. `n2o run` prints the key that answers it.
answers:
  2012-03-08-72d4/32h: The sample line was blocked and was blown through. The work order is R-031.
  2013-01-15-2f90/504h: The laboratory had to put off its visit. The test passed.
