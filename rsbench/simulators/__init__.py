"""The user's functions and programs, and their files."""
