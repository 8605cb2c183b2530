"""The one way of running many sets of parameter values, on which the analyses are built."""
