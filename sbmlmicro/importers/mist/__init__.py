"""MIST project files, read as disease models."""
