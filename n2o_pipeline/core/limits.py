"""Limits on input, far above real use. Anything beyond them is refused."""

MB = 2**20
GB = 2**30

YAML_BYTES = 2 * MB
YAML_DEPTH = 20
YAML_NODES = 200_000
YAML_TEXT_SIGNS = 16_000_000  # With every alias written out, and with the records of its logs.

FILE_BYTES = 32 * GB
UNPACKED_BYTES = 32 * GB
UNPACKED_RATIO = 500  # Measured data deflate 3 to 30 times; a decompression bomb about 1,000 times.
UNPACKED_RATIO_FROM_BYTES = 64 * MB
WORKBOOK_UNPACKED_BYTES = 1 * GB
ARCHIVE_MEMBERS = 20_000
LINE_BYTES = 256 * 1024
COLUMNS = 4_096
HEADER_LINES = 200
LOG_ROWS = 100_000  # Of events, checks and other records: in one log, and in all that a plant takes from its logs.
SHEET_TEXT_BYTES = 512 * MB  # A workbook stores a repeated text once, and each cell that is read has a copy.
SHEET_CELLS = 20_000_000  # Of a sheet that is held whole, at 32 bytes a cell.

FIRST_YEAR = 1980
LAST_YEAR = 2099
SPAN_YEARS = 50
HOLE_YEARS = 10
EVIDENCE_MEMBERS = 100_000
EVIDENCE_RESULT_BYTES = 1 * GB
