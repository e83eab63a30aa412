"""The largest input that lotsim takes. All are far above real use, and docs/files.md lists them."""

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 10_000_000  # in the rectangles that a file's sheets use
NESTING = 20
OPERATIONS = 250_000
RESOURCES = 5_000
PAIRS = 5_000_000
SUBLOTS_PER_OPERATION = 1_000
BATCHES = 10_000  # of one operation's lot
FAMILIES = 1_000  # in one machine's changeovers
LOT = 1_000_000_000
LEAST_AMOUNT = 1e-6  # of a tool, or of room
TIME = 1e12
FACTOR = 1e6
NAME_LENGTH = 1_000
WEEKS_PER_OPERATION = 2_600
