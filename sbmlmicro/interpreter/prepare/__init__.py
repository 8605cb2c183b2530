"""First stage: reduce an SBML model, lay out its values and analyse them."""
