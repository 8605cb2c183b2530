"""Studies of a simulated population, and the data that they would collect."""
