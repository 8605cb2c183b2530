"""Warnings about a disease model that need no run: what is valid, but probably a mistake."""
