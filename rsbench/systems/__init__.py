"""Systems of every kind as a config describes them: their keys, their entries and their grids."""
