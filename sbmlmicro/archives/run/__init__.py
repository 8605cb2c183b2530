"""Running an archive's SED-ML."""
