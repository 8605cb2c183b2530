"""GreatSPN's `.PNPRO` nets, and the parameter lists that Epimod adds to them, as flow models."""
