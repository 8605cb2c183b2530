"""Tau-leaping and the hybrid method, which differ only in how they partition the reactions."""
