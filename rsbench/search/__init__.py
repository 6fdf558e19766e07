"""Searching a space of designs that is too large to sample in full.

This package sees only a `Space`, and a function that evaluates designs on numbered seeds. It promises nothing: what it
gives is a shortlist, which a procedure then compares on fresh seeds.
"""
