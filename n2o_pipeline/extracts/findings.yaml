# The findings that this package can raise: each one's severity, meaning and remedy.
# One that has a check of its own in Dagster also says what that check guards.

unusable_input:
  severity: blocking
  meaning: A file or key cannot be used.
  remedy: Follow the message, which names the file and the line or key.
  guards: Every delivered file can be read, and plant.yaml fits what is in them.
conflicting_readings:
  severity: blocking
  meaning: Two readings of one channel and time disagree.
  remedy: Say which file is right, under `supersedes` in plant.yaml.
  guards: No two readings of one channel and time disagree, unless plant.yaml says which of them stands.
rows_without_time:
  severity: warning
  meaning: Rows with readings but no readable time were left out.
  remedy: Check that they are totals or remarks. If they are readings, export the file again.
malformed_rows:
  severity: warning
  meaning: Rows have too few or too many fields, so their readings are invalid.
  remedy: Export the file again.
cut_off_file:
  severity: warning
  meaning: A file ends inside its last line, which is left out.
  remedy: Wait until it is fully copied, or export it again.
empty_file:
  severity: warning
  meaning: A file holds no rows.
  remedy: Wait until it is fully copied, or export it again.
no_final_line_end:
  severity: info
  meaning: A file's last line has no line end, but its last value looks whole.
  remedy: Nothing needs to be done if the file was fully copied.
unreadable_values:
  severity: info
  meaning: Some cells are neither numbers nor known error texts, and count as missing.
  remedy: If the text means that there is no reading, list it under the source's `missing_values`.
superseded_readings:
  severity: info
  meaning: Readings were replaced, as plant.yaml declares.
  remedy: Keep the evidence for the correction.
repeated_hour_declared:
  severity: info
  meaning: File order cannot place the repeated autumn hour, so `timestamp.repeated_hour` decided.
  remedy: Export with UTC offsets.
interval_too_long:
  severity: warning
  meaning: Readings are much denser than the source's interval, which overstates coverage.
  remedy: Correct `interval`, and give files of different intervals a source each.
long_hole:
  severity: warning
  meaning: No source has a row for more than 31 days.
  remedy: Deliver the missing files, or check the time stamps on either side. Dates like 23/03/14 that start with the year need `timestamp.format`.
totaliser_irregular:
  severity: info
  meaning: A totaliser was reset, dipped or jumped. Only its true increase is booked.
  remedy: Check the meter's records.
log_day_rounded:
  severity: info
  meaning: A log of midnight stamps has some at 23:00, which are read as the next day.
  remedy: Export dates without a time of day.
source_without_files:
  severity: warning
  meaning: A source's glob matches no file.
  remedy: Correct `files`, or deliver them.
no_row_matches:
  severity: warning
  meaning: A log has rows, but none with the value that `where` asks for.
  remedy: Check its spelling in plant.yaml. Nothing is wrong if the line has no entry yet.
date_far_from_others:
  severity: warning
  meaning: A row of a log is dated years from all of its other rows.
  remedy: Check the year in that cell. The row counts as it is dated.
row_counted_once:
  severity: warning
  meaning: Two files or sheets of one log have the same quantity for the same time, so it counts once.
  remedy: Remove the copy. If both are real, give each file an item of its own in plant.yaml.
rows_without_tag:
  severity: warning
  meaning: Rows have a time but an empty tag, so they belong to no channel.
  remedy: Export the file with the tag on every row.
damaged_lines:
  severity: warning
  meaning: A file has NUL bytes, as a power cut leaves them. What stands before them on a line is left out.
  remedy: Check the logger's records for that time.
rows_past_midnight:
  severity: info
  meaning: The order of the rows shows that some keep their date past midnight, so they are read as the next day's.
  remedy: Nothing needs to be done if the sheet is dated by the day on which its first shift starts.
rows_out_of_order:
  severity: info
  meaning: The time steps back between rows, but the rows fit together once they are sorted.
  remedy: Nothing needs to be done if exports were joined or sorted. Otherwise check the dates on these lines.
summary_rows:
  severity: info
  meaning: Rows that are labelled as sums, means, minima or maxima are not readings.
  remedy: Nothing needs to be done.
stamps_may_close:
  severity: warning
  meaning: Days end with 24:00 or a closing 00:00, as they do when stamps end their intervals, but stamps are read as starts.
  remedy: Set the source's `timestamp.marks` to end or to start.
no_valid_reading:
  severity: warning
  meaning: A source has a channel, but every one of its readings is rejected.
  remedy: Check the channel's column, `unit` and `valid_status`.
log_day_incomplete:
  severity: warning
  meaning: A day of a production log lacks the figure of a shift, so the day has no figure.
  remedy: Complete the log, with 0 for a shift that made nothing.
log_day_without_strength:
  severity: warning
  meaning: A logged day has acid, but its strength is empty or impossible, so the day has no figure. It is a note if the plant has an acid meter.
  remedy: Write the strength there in per cent, as in 60.
  topic: no_production_figure
