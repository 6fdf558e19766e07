"""What a procedure sees of the systems."""
