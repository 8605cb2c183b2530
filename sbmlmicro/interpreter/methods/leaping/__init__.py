"""Tau-leaping and the hybrid method, which differ only in how they divide the reactions."""
