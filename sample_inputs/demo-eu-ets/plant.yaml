# Synthetic. It earns no credits. The data end with February, so the year is provisional.
name: Synthetic plant that reports its emissions
jurisdiction: XD
timezone: Europe/Warsaw
design_capacity_t_per_year: 280000

sources:
  - {files: ams/*.csv, interval: 1h}

quality_assurance:
  - channel: n2o_mg_nm3
    applied_by: logger
    max_error_pct: 3
    qal2: [{date: 2024-11-19, report: L-24-181, passed: true, slope: 1.01, intercept: 0.6}]

events:
  - {kind: abatement_off, start: 2025-01-14 06:00, end: 2025-01-14 18:00, reason: Bypass open for a repair}
  - {kind: ams_fault, start: 2025-01-14 14:00, end: 2025-01-14 16:00, channels: n2o_mg_nm3, reason: Sample line blocked}
  - {kind: ams_fault, start: 2025-02-03 08:00, end: 2025-02-03 17:00, reason: Logger replaced}
  - {kind: shutdown, start: 2025-02-17, end: 2025-02-20, reason: Gauze change}

emission_reports:
  - {regime: EU_ETS, start: 2025-01-01, end: 2025-12-31, flow: air_balance, seal_air_nm3_h: 800}

answers:
  2025-02-03-72d4/9h: The logger was replaced as planned. The abatement's own log shows that it ran throughout.
