"""Running a flow model or SBML as a time course."""
