"""Models to SBML and back."""
