"""COMBINE archives and SED-ML: read, write and run them."""
