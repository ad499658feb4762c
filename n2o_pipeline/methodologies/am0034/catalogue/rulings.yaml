# The reading taken wherever a text is silent, garbled or contradictory. Figures cite these by name.

unmeasured_is_out_of_range:
  topic: AM0034
  ruling: An operating hour with an unmeasured parameter counts as outside the ranges.
  reason: Otherwise unplugging a sensor would validate a baseline.
cut_drops_concentrations:
  topic: AM0034
  ruling: The campaign-length cut drops concentrations only. Flow, hours and production stay whole.
  reason: The text speaks of N2O values, and its footnote 2 keeps hours and production complete.
baseline_downtime:
  topic: AM0034
  ruling: >-
    A baseline downtime hour adds its production × the lower of 4.5 kg/t and the last measured factor: that of the latest
    earlier sample hour with production or, failing one, the first.
  reason: The annex gives a factor for downtime but not what to multiply it by, nor what to do before the first measurement.
fallback_never_raises:
  topic: AM0034
  ruling: After a change of gauze, 4.5 kg/t is a ceiling on EF_BL and not a replacement.
  reason: The text calls it conservative. For a plant measured below it, replacing would raise the baseline.
difference_blocks:
  topic: AM0034
  ruling: >-
    A difference between baseline and historical means blocks the plant, unless the campaign has a
    `representativeness_justification`. It then stays as a warning.
  reason: The text says that the baseline should be repeated, but thousands of hours can prove differences too small to matter.
project_downtime:
  topic: AM0034
  ruling: A project downtime hour adds the highest measured hourly N2O mass among the campaign's operating hours.
  reason: The annex asks for the highest measured value without saying of what. Mass is what is emitted.
abatement_off_untrimmed:
  topic: AM0034
  ruling: Measured hours with abatement off stay out of the trimmed means and add their own mass.
  reason: They are real emissions that trimming would discard as outliers.
floor_enters_average:
  topic: AM0034
  ruling: From the eleventh campaign, the floored EF_n is what enters the moving average.
  reason: The floor is there to cancel a downward trend, which would otherwise return through the average.
split_by_hour:
  topic: AM0034
  ruling: A campaign's factors apply to each hour's production, which splits it between years and crediting periods.
  reason: Eq. 7 is per campaign, but credits, GWPs and regulations go by date.
unmeasured_campaign_blocks:
  topic: AM0034
  ruling: A project campaign with production but no measured hour blocks the plant.
  reason: There is no highest value to substitute, and leaving the campaign out would lower the moving average.
numbered_through_renewals:
  topic: AM0034
  ruling: >-
    Project campaigns are numbered from the first that overlaps the plant's first AM0034 period, on through its later
    AM0034 periods and any gap between them.
  reason: Otherwise a new crediting period would wipe a bad campaign from the moving average, and lift the floor.
lower_baseline_stands:
  topic: AM0034
  ruling: >-
    After a repeated baseline campaign, the lower of the two baselines applies to every later project campaign, even
    one that has the first gauze again.
  reason: The repeat is the later measurement of the plant. Going back to the first gauze must not win back a higher baseline.
qal2_every_three_years:
  topic: AM0034
  ruling: In a plant with an AM0034 period, a QAL2 is current for at most three years, whatever `qal2_years` says.
  reason: Annex 1 (g) asks for an inspection every three years. EN 14181 may allow five, and the stricter of the two is followed.
