"""What the tests add to the plain evaluator: a second reader, and a count of what was tried."""
