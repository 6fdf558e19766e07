"""Limits on input, set above real use. Past them rsbench refuses before it allocates."""

CONFIG_BYTES = 1_000_000
CONFIG_DEPTH = 20
CONFIG_VALUES = 200_000  # with aliases expanded
CONFIG_TEXT = 5_000_000  # characters, with aliases expanded
CELLS = 10_000
SYSTEMS = 10_000
SYSTEMS_IN_ALL_CELLS = 1_000_000
SYSTEMS_COMPARED_IN_PAIRS = 2_000  # for procedures that keep something for every pair
REPLICATIONS = 1_000_000
REPLICATIONS_IN_ALL_CELLS = 20_000_000
RUN_LENGTH = 10**15
OBSERVATIONS_HELD = 50_000_000  # in a first stage that is kept in memory
DATA_BYTES = 4_000_000_000  # unpacked
JSON_BYTES = 400_000_000  # unpacked; in memory it takes ten times as much
MODEL_BYTES = 200_000_000  # the files of one user's model, which travel to the workers
MODEL_BYTES_IN_ALL_CELLS = 4_000_000_000
MAGNITUDE = 1e60  # of an observation: its fourth power must stay finite
