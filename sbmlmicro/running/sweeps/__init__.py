"""Parameter sweeps: run a model for many sets of parameter values. The analyses use this."""
