"""The procedures that `select` uses when none is named. Their guarantees are empirical."""
