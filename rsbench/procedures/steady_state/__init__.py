"""Procedures for long, autocorrelated runs: those of the five papers, and one that is derived from them."""
