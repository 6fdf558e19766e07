"""What procedures are built from. Nothing here is a procedure that a user can name."""
