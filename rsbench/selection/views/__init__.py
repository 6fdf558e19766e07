"""The ways of showing a `Selection`."""
