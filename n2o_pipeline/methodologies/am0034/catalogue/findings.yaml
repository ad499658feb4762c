# The findings that this package can raise: each one's severity, meaning and remedy.
# One that has a check of its own in Dagster also says what that check guards.

baseline_delivered:
  severity: blocking
  meaning: A baseline campaign is not wholly delivered.
  remedy: Deliver its exports from its first hour to its last, or correct its dates.
  guards: The baseline campaign is delivered from its first hour to its last.
baseline_in_range:
  severity: blocking
  meaning: A baseline campaign ran outside the permitted ranges for more than half of its operating hours.
  remedy: Repeat the baseline campaign, and mark this one `abnormal`.
  guards: At least half of the baseline campaign's operating hours are inside the permitted ranges.
baseline_measured:
  severity: blocking
  meaning: A baseline campaign has too few measured hours to give a factor or to be compared with history.
  remedy: Deliver the missing channels, or repeat the campaign.
  guards: The baseline campaign has enough measured hours to give a factor and to be compared with history.
baseline_representative:
  severity: blocking
  meaning: An operating parameter's baseline mean differs from its historical mean.
  remedy: Repeat the baseline campaign, or give it a `representativeness_justification`.
  guards: The baseline campaign's operating parameters do not differ significantly from history, or plant.yaml justifies the difference.
baseline_difference_justified:
  severity: warning
  meaning: The baseline campaign differs from history, and a justification lets it stand.
  remedy: Have the verifier assess the justification.
short_campaign:
  severity: warning
  meaning: A finished campaign is under a quarter of CL_normal, yet weighs fully in the moving average.
  remedy: Keep the evidence that the gauze was changed.
campaign_without_production:
  severity: warning
  meaning: A project campaign has operating hours but no production, so it has no factor.
  remedy: Deliver its production.
campaigns_measured:
  severity: blocking
  meaning: A project campaign produced acid but has no measured hour to substitute from.
  remedy: Deliver its concentration and flow. It cannot be left out, since that would lower the moving average.
  guards: Every project campaign that produced acid has measured hours of concentration and flow.
trimming_favours_plant:
  severity: warning
  meaning: Trimming lowers a project campaign's emissions, or raises the baseline's.
  remedy: Check that the trimmed hours are errors of measurement and not real emissions.
baseline_unused:
  severity: info
  meaning: A repeated baseline campaign has the first one's composition, and is not used.
  remedy: If it replaces a first one that was not valid, mark that `abnormal`.
uncertainty_below_tests:
  severity: warning
  meaning: The declared uncertainty is lower than the scatter of the QAL2s of the N2O analyser and the flow meter.
  remedy: Enter the uncertainty from the QAL2 reports, or keep the calculation behind the declared one.
campaign_out_of_range:
  severity: warning
  meaning: More than half of a project campaign's operating hours are not within the permitted ranges.
  remedy: Deliver the burner's readings, or have the verifier assess whether those hours may be credited.
