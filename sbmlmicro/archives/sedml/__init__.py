"""SED-ML files, read and written."""
