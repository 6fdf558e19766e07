"""Reading what users write: text in any encoding, YAML with line numbers, declared parameters."""
