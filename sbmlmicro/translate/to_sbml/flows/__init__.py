"""Flow models as SBML reactions."""
