# The findings that this package can raise: each one's severity, meaning and remedy.

unusable_input:
  severity: blocking
  meaning: A file or key cannot be used.
  remedy: Follow the message, which names the file and the line or key.
conflicting_readings:
  severity: blocking
  meaning: Two readings of one channel and time disagree.
  remedy: Say which file is right, under `supersedes` in plant.yaml.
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
  remedy: None, if the file was fully copied.
unreadable_values:
  severity: warning
  meaning: Some cells are neither numbers nor known error texts, and count as missing.
  remedy: If the text means that there is no reading, list it under the source's `missing_values`.
superseded_readings:
  severity: warning
  meaning: Readings were replaced, as plant.yaml declares.
  remedy: Keep the evidence for the correction.
repeated_hour_declared:
  severity: warning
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
  severity: warning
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
