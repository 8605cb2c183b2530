"""Users' tables: CSV, workbooks, Parquet and data frames."""
