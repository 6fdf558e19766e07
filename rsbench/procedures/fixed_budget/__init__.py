"""Procedures that spend a fixed budget, and claim no probability."""
