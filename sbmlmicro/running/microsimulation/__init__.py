"""Running a disease model."""
