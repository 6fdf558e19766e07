"""Seeds and random variates."""
