"""The native engine: a disease model compiled to vector code."""
