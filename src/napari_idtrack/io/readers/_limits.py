"""Limits far above real use. A file's frames have the limit of a video's."""

MAX_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_LINE = 100_000  # characters
MAX_ANIMALS = 10_000
MAX_NAME = 200  # characters
MAX_COORDINATE = 1_000_000  # pixels, to either side of 0

# Of an import, which holds every frame of every animal. An hour of 100 animals has 11 million.
MAX_CELLS = 50_000_000
MAX_KEYPOINTS = 200  # of one animal
MAX_DETAILS = 10_000_000  # bytes of a file of attributes, or of a list of names
