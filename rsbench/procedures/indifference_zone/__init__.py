"""Procedures with a proved guarantee for independent normal replications."""
