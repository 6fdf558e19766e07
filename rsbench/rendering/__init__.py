"""Tables and figures in every format."""
