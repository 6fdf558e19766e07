"""Loading and calling the user's functions and programs."""
