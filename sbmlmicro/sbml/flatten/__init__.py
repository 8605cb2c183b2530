"""SBML with Arrays to core SBML."""
