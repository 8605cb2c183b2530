"""The cross-check of the engines."""
