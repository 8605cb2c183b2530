"""Analyses that run a model many times: compare, calibrate, sensitivity and survey."""
