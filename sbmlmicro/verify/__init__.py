"""Evidence that the engines are right: the cross-check, a plain evaluator and other simulators."""
