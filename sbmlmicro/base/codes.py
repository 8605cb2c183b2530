"""The codes of warnings, which a model may name under `allow`. `docs/codes.md` explains them."""

_CODES = """
ageing algebraic-rule ambiguous-number assumed-end bad-amount band-ends coarse-steps comments-lost
constant-condition delay-at-start dependent-targets discount-unit distribution distribution-lost
drawn-probability duration-as-rate empty-band empty-survey encoding event-state-is-empty
extreme-of-one generated-people harm-or-effect held-parameter hidden-rows idle-option
instant-in-rate integrated-count loose-end lost-annotation lost-individual mass-action
measured-death mended-sbml missed-target missing-values mist-difference mixed-percentages
monte-carlo-error multiline-row net-difference net-rate never-true no-cache no-correction
no-effect no-icer no-kinetic-law nonlinear-measure not-compared not-read not-terminal not-whole
not-zero-or-one number-as-condition old-schema once-every-step one-off-in-value one-scenario
other-algorithm overridden passing-equality poor-fit rate-without-source relative-range
repeated-person reworded-sbml rounded-amount rounding rule-order scaled-twice sedml-target
self-comparison share-for-count solver-error source-in-rate stale-distribution substance-units
summary-row terminal-start tested-once time-in-steps too-many-firings uncertain-estimate
undefined-result unreachable unused unused-column value-at-death
"""
WARNING_CODES = frozenset(_CODES.split())
