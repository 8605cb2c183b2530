"""Reproducing the paper's five examples."""
