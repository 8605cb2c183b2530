"""Hierarchical models, of the comp package."""
