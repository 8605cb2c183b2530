"""Readers for the sections of a model file."""
