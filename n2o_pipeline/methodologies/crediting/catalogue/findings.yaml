# The findings that this package can raise: each one's severity, meaning and remedy.
# One that has a check of its own in Dagster also says what that check guards.

historical_data_present:
  severity: blocking
  meaning: The historical campaigns give no permitted range.
  remedy: Deliver a normal historical campaign's data, or give `permitted_ranges` and `normal_campaign_t`.
  guards: Every operating parameter has a permitted range, from the historical campaigns or from plant.yaml.
factors_defined:
  severity: blocking
  meaning: No default factor or EF_reg exists for hours that need one.
  remedy: Give `existing_factors` for that year, deliver the tail gas flow that a concentration limit needs, or correct the crediting period.
  guards: Every hour that needs a default factor or EF_reg has one.
history_incomplete:
  severity: warning
  topic: history
  meaning: A historical campaign is not wholly delivered, which shortens CL_normal.
  remedy: Deliver its exports, or correct its dates.
gauze_undeclared:
  severity: warning
  meaning: Campaigns have no gauze composition, so a change among them cannot be seen.
  remedy: Give each campaign its `gauze_composition`.
gauze_supplier_changed:
  severity: info
  meaning: The gauze supplier changed. That alone changes no figure.
  remedy: Nothing needs to be done.
gauze_composition_changed:
  severity: info
  meaning: A campaign used another gauze composition.
  remedy: Keep the evidence for any justification. Under AM0034 a repeated baseline campaign can replace the fallback factor.
zero_uncertainty:
  severity: warning
  meaning: An uncertainty is zero.
  remedy: Enter the uncertainty from the monitoring system's calibration report.
ranges_within_design:
  severity: blocking
  meaning: A permitted range goes beyond the plant's design specification.
  remedy: Check `design_specification` and its units. If it is right, have the baseline reassessed.
  guards: No permitted range goes beyond the plant's design specification, as far as plant.yaml gives one.
eligibility_undeclared:
  severity: warning
  meaning: An applicability condition is not declared.
  remedy: Declare it under `eligibility` in plant.yaml.
baseline_needs_reassessment:
  severity: warning
  meaning: A NOx regulation starts within a crediting period.
  remedy: Have the baseline scenario and additionality assessed again.
design_undeclared:
  severity: info
  meaning: A permitted range cannot be checked against the design.
  remedy: Give `design_specification` in plant.yaml.
documented_range:
  severity: info
  meaning: A permitted range comes from a document, as history lacks its parameter.
  remedy: Keep the document, and evidence that no better source exists.
documented_range_unused:
  severity: info
  meaning: A range in plant.yaml is not used, since a preferred source exists.
  remedy: Nothing needs to be done.
eligible:
  severity: blocking
  meaning: An applicability condition, or a limit on the dates of periods and campaigns, is broken.
  remedy: Correct the declaration or the dates if they are wrong. Otherwise this methodology cannot be used.
  guards: Nothing that is declared breaks a condition of the methodology, or a limit on the dates of periods and campaigns. A condition that is not declared fails `no_warnings` instead.
fault_hides_worse_values:
  severity: warning
  topic: outage
  meaning: Values were recorded but are not used, and the plant would earn less with them.
  remedy: Keep the evidence that the instrument was at fault in those hours, or withdraw the event or status.
much_substituted:
  severity: warning
  topic: outage
  meaning: Nothing was recorded for a needed value, beyond a few short gaps, so no one knows whether N2O was destroyed.
  remedy: Deliver the missing readings. If there are none, keep the repair record, and evidence that the abatement worked.
hours_not_covered:
  severity: warning
  meaning: Running hours lie in no campaign or monitoring period, or between crediting periods.
  remedy: Correct the dates in plant.yaml, so that every running hour is covered.
abnormal_campaign:
  severity: warning
  meaning: A campaign is marked abnormal, which leaves a historical or baseline campaign out.
  remedy: Keep the evidence that it was abnormal, or remove the mark.
default_overridden:
  severity: warning
  meaning: plant.yaml overrides the GWP or a factor table.
  remedy: Keep the source of the value, or remove the key.
stop_contradicted:
  severity: warning
  topic: stop
  meaning: The plant counts as stopped while its stack emits, or while recorded values show it running.
  remedy: Correct the shutdown event or the `operating` signal, or keep the evidence that the plant stood.
production_beyond_inputs:
  severity: warning
  meaning: A month's production is more than its ammonia can make, or far more than is usual for its tail gas flow.
  remedy: Check that production is given as 100 % acid, and check the units and calibrations of the meters.
logged_acid_unbooked:
  severity: warning
  meaning: The log has acid on days that are undelivered or stopped, which would use up design capacity.
  remedy: Deliver those days' readings, or correct the log or the shutdown.
calibration_untested:
  severity: warning
  topic: calibration
  meaning: An entry of `calibrations` has no test behind it.
  remedy: Declare its QAL2 or a passed surveillance test under `quality_assurance`, or keep its certificate.
calibration_unusual:
  severity: warning
  topic: calibration
  meaning: A QAL2 without pairs moves a usual reading by more than a quarter, in the plant's favour.
  remedy: Check its slope, intercept and unit against the laboratory's report. If they are right, add its pairs.
units_differ:
  severity: warning
  topic: units
  meaning: A channel has different units in different sources, and its level jumps where they meet.
  remedy: Check the `unit` of each source against its files.
campaign_without_stop:
  severity: warning
  meaning: A campaign starts or ends while the plant runs, so it is not one whole run of a set of gauzes.
  remedy: Date each campaign from one stop to the next.
odd_history:
  severity: warning
  meaning: A historical campaign lacks operating parameters, or made over twice or under half of the others' median.
  remedy: Deliver its data or correct its dates, or keep the evidence that it was a normal campaign.
baseline_hours_left_out:
  severity: warning
  meaning: Measured hours are left out of a baseline only because an operating parameter is not measured.
  remedy: Deliver the parameter, or keep the evidence that its instrument was at fault.
early_renewal:
  severity: warning
  meaning: A crediting period is renewed before its seven years are over.
  remedy: Correct the dates, or keep the decision that approved the renewal.
short_history:
  severity: info
  meaning: Fewer than five historical campaigns are listed.
  remedy: List the others, if the plant has had that many.
regulation_binds_no_plant:
  severity: info
  meaning: No plant of the input folder has the jurisdiction of a regulation.
  remedy: Check its spelling in regulations.yaml and in each plant.yaml.
answer_unused:
  severity: info
  meaning: plant.yaml answers a finding that is not raised.
  remedy: Check the key under `answers`, or remove the answer.
history_left_out:
  severity: warning
  topic: history
  meaning: Fewer than five historical campaigns have data, in a plant that is old enough to have had more.
  remedy: List the other campaigns and deliver their data, or keep the records of the gauzes that show their lengths.
production_below_inputs:
  severity: warning
  meaning: A month's production is far less than its ammonia or its tail gas suggests, and more would exceed the design capacity.
  remedy: Check the acid's strength, and the units and calibrations of the meters.
production_unknown:
  severity: warning
  meaning: Hours of a crediting period are undelivered or have no production figure, and their acid would exceed the design capacity.
  remedy: Deliver the readings or the production log of those days, with 0 for a day on which the plant stood.
correction_favours_plant:
  severity: warning
  meaning: An entry of `corrections` raises the credits, or lowers the reported emissions.
  remedy: Keep the verifier's finding or the laboratory's report that asks for it.
hours_short_of_readings:
  severity: warning
  meaning: In a month, over 5 % of the hours lack readings of an N2O analyser for part of the hour, beyond test gas.
  remedy: Deliver all readings, or keep the justification for measuring only part of each hour.
credited_and_reported:
  severity: warning
  meaning: Credited hours are also in an emission report, and a price on N2O is an incentive to reduce it.
  remedy: Keep the evidence that the report is voluntary and puts no price on N2O. Otherwise end the crediting period before it.
