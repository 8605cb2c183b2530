"""Validation of SBML and Arrays."""
