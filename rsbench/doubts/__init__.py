"""The review of an answer. Every doubt is made here, by one check with a stable code.

A check is a function of a `Case`, and is the same for a record and a live model. It has one line in `review.CHECKS`.
"""
