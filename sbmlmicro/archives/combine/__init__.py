"""The COMBINE container: a zip with a manifest."""
