"""The exact (cohort) solver."""
