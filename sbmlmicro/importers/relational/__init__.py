"""A flow model as OFFL's relational tables, in SQLite or in CSV files."""
