"""The limits on input. A week of three sensors at 128 Hz is about 15 GB of CSV."""

FILE_BYTES = 200 * 10**9  # also once unpacked
WORKBOOK_BYTES = 100 * 10**6  # a workbook is read whole
MATLAB_BYTES = 2 * 10**9  # and so is a MATLAB file
SIDE_FILE_BYTES = 50 * 10**6  # manifests and label files, which are read whole too
LINE_CHARACTERS = 10**6
COLUMNS = 5000
HEAD_LINES = 400  # the header and the first row of numbers lie within these
SKIPPED_ROWS = 1000  # rows of words among the numbers
CLOCK_RESETS = 1000
SPAN_DAYS = 60  # from the first sample to the last, gaps included
RATE_HZ = (10.0, 4000.0)
