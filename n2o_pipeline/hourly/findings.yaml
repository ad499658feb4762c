# The findings that this package can raise: each one's severity, meaning and remedy.
# One that has a check of its own in Dagster also says what that check guards.

table_contract:
  severity: blocking
  meaning: A table broke its pandera schema.
  remedy: Check the named column's inputs and calibrations. If they are sound, report a defect.
  guards: Every table of this step has its declared columns, with no required value missing and none outside its limits.
operation_assumed:
  severity: info
  meaning: Nothing says whether the plant ran, so it is taken to have run.
  remedy: Deliver the `operating` channel, or declare the shutdown as an event.
shutdown_overruled:
  severity: info
  meaning: The plant was seen to run during a declared or signalled shutdown.
  remedy: Correct the event or the `operating` signal.
shutdown_contradicted:
  severity: warning
  meaning: The plant was seen to run in most of a declared shutdown, and for a week or more.
  remedy: Check the year and the month of its start and its end.
dead_signal:
  severity: info
  meaning: A flow is zero, or a flow or concentration is frozen, while the plant runs.
  remedy: Repair the instrument. These hours count as not measured.
unusual_values:
  severity: info
  meaning: Complete hours have values that are possible but unusual for a nitric acid plant.
  remedy: Check the channel's unit and calibration.
no_production_figure:
  severity: warning
  meaning: Operating hours have neither metered nor logged production.
  remedy: Give those days their figures in the production log.
log_differs_from_meter:
  severity: info
  meaning: The log and the meter differ by more than 5 % in a day.
  remedy: Reconcile the two. Metered hours keep the meter's value.
logged_hours_differ:
  severity: info
  meaning: Logged operating hours differ from the hourly table by more than one hour in a day.
  remedy: Reconcile the log with the `operating` channel and the shutdown events.
coarse_data:
  severity: info
  meaning: The exports are coarser than the methodology's monitoring frequency.
  remedy: Deliver the underlying readings, or keep them for the verifier.
calibration_missing:
  severity: warning
  meaning: An instrument has no tests under EN 14181.
  remedy: Declare its QAL2 under `quality_assurance` in plant.yaml.
  guards: Every instrument that needs tests under EN 14181 has them declared in plant.yaml.
calibration_range_exceeded:
  severity: warning
  meaning: Over 40 % of a week's values, or over 5 % in more than five weeks, are beyond the valid range.
  remedy: Have a new QAL2 done.
  guards: Each tested instrument reads within its calibrated range as often as EN 14181 asks. This says nothing of one with no tests.
surveillance_failed:
  severity: warning
  meaning: An annual surveillance test fails, or the laboratory failed a QAL2.
  remedy: Have a new QAL2 done. Until then the calibration counts as overdue.
  guards: No instrument has failed one of its declared annual surveillance tests.
too_few_pairs:
  severity: warning
  meaning: A QAL2 has fewer than 15 pairs, or an AST fewer than 5.
  remedy: Add the other pairs, or keep the laboratory's justification.
control_chart_signal:
  severity: info
  meaning: The checks of zero and span (QAL3) show that an instrument has drifted.
  remedy: Adjust or service the instrument, and mark that check `adjusted`.
  guards: The declared QAL3 checks of zero and span show no instrument to be out of control.
qal2_not_displaced:
  severity: blocking
  meaning: An entry of `calibrations` starts on or after its channel's first QAL2, whose function must be applied.
  remedy: Move the entry to `corrections`, with its end and its reason. Only a new QAL2 replaces the calibration function.
  guards: No entry of `calibrations` takes the place of a calibration function that a QAL2 has given.
production_above_design:
  severity: warning
  meaning: Production is above 1.5 times the design rate in an hour, or above 1.15 times on most days.
  remedy: Check the meter, the log, the acid's strength and the design capacity.
qal2_passed:
  severity: blocking
  meaning: The pairs of a QAL2 fail its variability test, or give another function than the one that is declared with them.
  remedy: "Check the entry against the laboratory's report. If the QAL2 did fail, mark it `passed: false` and have it repeated."
  guards: Every declared QAL2 calibration passes its variability test under EN 14181.
calibration_overdue:
  severity: warning
  meaning: Hours lie before an instrument's first test, or after its QAL2 or AST fell due.
  remedy: Add the test if it was done. Otherwise have it done; an error is applied against the plant until then. A QAL2 lasts for `qal2_years`, which is 3 unless you give it.
  guards: Each tested instrument has a current calibration in every hour that counts. This says nothing of one with no tests.
correction_not_applied:
  severity: warning
  meaning: A correction covers operating hours in which its channel has no value that it could change.
  remedy: Check its `channel` and its dates. To change logged production, deliver a corrected log.
certificate_lapsed:
  severity: warning
  meaning: Hours lie outside the validity of every calibration certificate of their instrument.
  remedy: Add the certificate under `instruments` if there is one. Until then the declared accuracy is applied against the plant.
certificate_missing:
  severity: warning
  meaning: No instrument of a channel has a calibration certificate.
  remedy: Add its `certificates` under `instruments`.
