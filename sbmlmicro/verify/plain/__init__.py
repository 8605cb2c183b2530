"""The plain evaluator: a slow second reading of the manual, in ordinary Python.

It takes a `Model` as the reader gives it, before any scenario is applied or anything is spelled
out, and imports nothing that an engine computes with. import-linter holds it to that.

There is one exception, which `crosscheck` reports. For an unreserved built-in function that
`functions` lacks, it evaluates the formula in the table of operators, with its own arithmetic.
"""
