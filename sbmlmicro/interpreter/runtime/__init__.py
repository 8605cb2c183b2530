"""Third stage: the compiled event scheduler, which walks the tables."""
