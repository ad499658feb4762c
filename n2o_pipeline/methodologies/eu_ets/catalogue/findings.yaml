# The findings that this package can raise: each one's severity, meaning and remedy.
# One that has a check of its own in Dagster also says what that check guards.

report_too_early:
  severity: blocking
  meaning: An emission report starts before 2021, when another regulation and another GWP applied.
  remedy: Start the report on 2021-01-01 or later.
  guards: Every emission report starts in 2021 or later, when the present regulation and GWP apply.
not_dry:
  severity: blocking
  meaning: An emission report needs dry values, and wet ones cannot be converted without the moisture.
  remedy: Deliver the channel stack_moisture_pct, or correct `tail_gas`.
  guards: The reported concentration and flow are of dry gas, or the moisture is there to convert them.
no_substitute_concentration:
  severity: blocking
  meaning: An operating hour has no valid concentration, and fewer than two hours of its year can stand in for it.
  remedy: Deliver the missing readings, or give the report's `unabated_mg_nm3`.
  guards: Every operating hour has a valid concentration, or a substitute can be found for it.
no_substitute_flow:
  severity: blocking
  meaning: An operating hour has no valid flow, and its year has too few valid flows to go by.
  remedy: Deliver the missing readings, or correct the report's `flow`.
  guards: Every operating hour has a valid flow, or a substitute can be found for it.
long_gap:
  severity: warning
  topic: outage
  meaning: A gap in the valid values of an emission report lasts more than five days on end.
  remedy: Tell the competent authority, and propose how the measurement will be improved.
  guards: No gap in the valid values lasts more than five days on end.
flow_needs_approval:
  severity: info
  meaning: An emission report uses the measured tail gas flow instead of the air balance.
  remedy: Keep the competent authority's approval of that method.
emissions_in_unused_values:
  severity: warning
  topic: outage
  meaning: Values were recorded but are not used, and the plant would report more with them.
  remedy: Keep the evidence that the instrument was at fault in those hours, or withdraw the event or status.
emissions_unrecorded:
  severity: warning
  topic: outage
  meaning: Nothing was recorded for a reported value, beyond a few short gaps, so the substitute may be far too low.
  remedy: Deliver the missing readings. If there are none, keep the repair record, and evidence that the abatement worked.
emissions_unabated_too_low:
  severity: warning
  meaning: A report's `unabated_mg_nm3` is used as a substitute, and gives less N2O than a plant without abatement emits.
  remedy: Correct the value, which is in mg/Nm3 and has no separator for thousands, or keep the measurement behind it.
emissions_while_stopped:
  severity: warning
  topic: stop
  meaning: Hours do not count as the plant is said to stand, but readings or the production log show it running.
  remedy: Correct the shutdown event or the `operating` signal, or keep the evidence that the plant stood.
emissions_lowered_by_calibration:
  severity: warning
  topic: calibration
  meaning: An entry of `calibrations` has no test behind it, and the plant would report more without it.
  remedy: Declare its QAL2 or a passed surveillance test under `quality_assurance`, or keep its certificate.
emissions_in_mixed_units:
  severity: warning
  topic: units
  meaning: A reported channel has different units in different sources, and its level jumps where they meet.
  remedy: Check the `unit` of each source against its files.
emissions_flow_too_low:
  severity: warning
  meaning: The reported flow is well below that of the other method, or far less than is usual for a month's acid.
  remedy: Check the flow meters, their units and their calibrations.
emissions_not_reported:
  severity: warning
  meaning: Running hours of a reported year, or between two reports, lie in no report. Or the log has acid on days of such a year that have no readings.
  remedy: Correct the dates under `emission_reports` and deliver the readings, or keep the evidence that the plant was outside the scheme.
emissions_not_delivered:
  severity: warning
  meaning: An emission report starts before the first delivered hour, so its first hours are in no figure.
  remedy: Deliver those readings, or declare the shutdown, or correct the report's start.
