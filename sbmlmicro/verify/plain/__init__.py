"""The plain evaluator: a slow second reading of the manual, in ordinary Python.

It takes a `Model` as the reader gives it, before any scenario is applied or anything is spelled
out, and imports nothing that an engine computes with. import-linter holds it to that.
"""
