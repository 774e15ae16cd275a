"""The paper's pixels and frames, in units that belong to no camera."""

PIXEL = 1 / 300  # body lengths: 2,048 pixels spanned its 20 cm tank, and a zebrafish is about 3 cm
FRAME = 1 / 50  # seconds
