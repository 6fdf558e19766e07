"""Sources of observations: built-in processes, the user's simulators and recorded output."""
