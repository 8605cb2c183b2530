"""SBML files of any level to `SbmlModel`."""
