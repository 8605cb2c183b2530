"""SBML back to a disease model."""
