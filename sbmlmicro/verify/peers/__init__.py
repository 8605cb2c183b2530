"""Other simulators, and how they compare with the native engine."""
