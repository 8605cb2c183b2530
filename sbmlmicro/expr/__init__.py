"""Expression trees, shared by models and SBML documents: operators, parsing and printing."""
