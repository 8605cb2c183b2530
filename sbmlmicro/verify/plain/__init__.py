"""The plain evaluator: a slow, independent implementation of the manual, in ordinary Python.

It takes a `Model` as the reader gives it, before any scenario or `spell_out` is applied, and
imports nothing that an engine computes with. import-linter enforces that.

There is one exception, which `crosscheck` reports. For an unreserved built-in function that
`functions` lacks, it evaluates the formula in the table of operators, with its own arithmetic.
"""
