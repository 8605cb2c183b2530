"""Disease models: people who move between states in steps."""
