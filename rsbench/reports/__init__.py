"""From stored results to tables, plots and comparisons with the published figures."""
