"""One interface for disease models, flow models and SBML that is run as it is."""
