"""Intervals for means and for differences that stay honest after a selection. docs/answer.md has the evidence."""
