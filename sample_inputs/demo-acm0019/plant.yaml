# Synthetic. The data end in the middle of 2025, so that year is provisional.
name: Synthetic plant with a tertiary unit
jurisdiction: XC
timezone: Asia/Kolkata
design_capacity_t_per_year: 330000
burner_pressure_kpa: 480

sources:
  - {files: ams/*.csv, interval: 1h}
  - {files: ams_2s/*.csv, interval: 2s}
  - {files: production.csv, kind: production_log}

eligibility: {earlier_abatement: none, regulation_at_start: false}

# The tests are entered as the laboratory certified them.
quality_assurance:
  - channel: n2o_mg_nm3
    max_error_pct: 3
    qal2: [{date: 2023-12-12, report: L-23-208, passed: true, slope: 1.012, intercept: -0.4}]
    ast: [{date: 2024-12-03, report: L-24-197, passed: true}]
  - channel: stack_flow_nm3_h
    max_error_pct: 3
    qal2: [{date: 2023-12-12, report: L-23-208, passed: true, slope: 1.0, intercept: 0}]
    ast: [{date: 2024-12-03, report: L-24-197, passed: true}]

# This plant keeps its events and its fuel in a workbook. Each row is one record.
events:
  - files: logs.xlsx
    sheet: Events
    columns: {kind: Type, start: From, end: To, reason: Description}
    words:
      kind: {Planned stop: shutdown, Analyser fault: ams_fault, Bypass: abatement_off, Inspection: no record}

crediting_periods:
  - methodology: ACM0019
    start: 2024-01-01
    end: 2025-12-31
    abatement: tertiary
    case: 2
    fuel_use:
      - {files: logs.xlsx, sheet: Fuel, columns: {start: From, end: To, quantity: Natural gas (t)}, carbon_t_per_unit: 0.73}
