"""`calibrate`: fit parameters to targets."""
