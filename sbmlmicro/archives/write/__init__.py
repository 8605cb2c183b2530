"""A model as an archive for BioModels."""
