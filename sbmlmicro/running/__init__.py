"""From a command to its result: inputs, options, the choice of engine, and spreading the work."""
