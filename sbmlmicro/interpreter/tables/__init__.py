"""Second stage: the tables that the compiled code reads."""
