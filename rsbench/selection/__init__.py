"""`select`: the best of the user's own systems, by the same procedure code as the experiments."""
