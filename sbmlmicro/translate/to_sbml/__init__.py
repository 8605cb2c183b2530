"""Models to SBML."""
