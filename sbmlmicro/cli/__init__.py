"""The command line, which is derived from the public functions and the table of options."""
