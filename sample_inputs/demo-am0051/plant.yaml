# Synthetic. The crediting period is cut short to keep the sample small.
name: Synthetic plant measured inside the reactor
jurisdiction: XB
timezone: America/Bogota
design_capacity_t_per_year: 180000
burner_pressure_kpa: 820

sources:
  - files: dcs/*.csv
    interval: 1h
    timestamp: {column: Time, format: "%d.%m.%Y %H:%M"}
    channels:
      n2o_mg_nm3: {column: AI-401}
      stack_flow_nm3_h: {column: FI-402}
      oxidation_temp_c: {column: TI-101}
      oxidation_pressure_pa: {column: PI-102, unit: bar}
      nh3_flow_kg_h: {column: FI-103}
      nh3_air_ratio_pct: {column: FF-104}
      n2o_primary_mg_nm3: {column: AI-201}
      n2o_secondary_mg_nm3: {column: AI-202}
      reactor_flow_nm3_h: {column: FI-203}
      hno3_t_h: {column: FI-301}

eligibility:
  production_started: 1987-09-01
  capacity_2005_t_per_year: 180000
  earlier_abatement: none
  regulation_at_start: false
  nscr: false

# The analysers' computer applies each calibration function, so the exports already carry it.
quality_assurance:
  - channel: n2o_mg_nm3
    applied_by: logger
    max_error_pct: 3
    qal2: [{date: 2014-03-04, report: L-14-021, passed: true, slope: 1.02, intercept: -1.5}]
    ast: [{date: 2015-02-24, report: L-15-017, passed: true}]
  - channel: n2o_primary_mg_nm3
    applied_by: logger
    max_error_pct: 3
    qal2: [{date: 2014-03-04, report: L-14-021, passed: true, slope: 0.99, intercept: 4}]
    ast: [{date: 2015-02-24, report: L-15-017, passed: true}]
  - channel: n2o_secondary_mg_nm3
    applied_by: logger
    max_error_pct: 3
    qal2: [{date: 2014-03-04, report: L-14-021, passed: true, slope: 1.01, intercept: 0.5}]
    ast: [{date: 2015-02-24, report: L-15-017, passed: true}]

campaigns:
  - {id: H1, role: historical, start: 2013-05-01, end: 2013-06-28, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: H2, role: historical, start: 2013-07-02, end: 2013-08-30, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: H3, role: historical, start: 2013-09-03, end: 2013-11-03, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: H4, role: historical, start: 2013-11-07, end: 2014-01-05, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: H5, role: historical, start: 2014-01-09, end: 2014-03-12, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: P1, role: project, start: 2014-03-20, end: 2014-06-25, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: P2, role: project, start: 2014-06-29, end: 2014-10-05, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: P3, role: project, start: 2014-10-13, end: 2015-01-20, gauze_composition: Pt 90 Rh 5 Pd 5}
  - {id: P4, role: project, start: 2015-01-24, end: 2015-04-30, gauze_composition: Pt 90 Rh 5 Pd 5}

events:
  - {kind: ams_fault, start: 2014-05-06 09:00, end: 2014-05-06 17:00, channels: [n2o_secondary_mg_nm3], reason: Probe cleaned}
  - {kind: shutdown, start: 2014-08-11, end: 2014-08-13, reason: Ammonia supply interrupted}
  - {kind: ams_fault, start: 2015-02-16, end: 2015-02-18, channels: [n2o_primary_mg_nm3], reason: Analyser sent for repair}

crediting_periods:
  - methodology: AM0051
    start: 2014-03-16
    end: 2015-04-30
    uncertainty_pct: {reactor_flow: 2.0, n2o_primary: 3.0, n2o_secondary: 4.0, n2o_tail: 2.5}
    secondary_campaigns:
      - {id: S1, ndf_start: 2014-03-16, ndf_end: 2014-03-18, start: 2014-03-20, end: 2014-10-05}
      - {id: S2, ndf_start: 2014-10-09, ndf_end: 2014-10-11, start: 2014-10-13, end: 2015-04-30}
