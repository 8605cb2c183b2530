"""A model's report as a summary table."""
