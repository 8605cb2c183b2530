"""Every limit on input. `docs/limits.md` states them for users."""

EXPRESSION_DEPTH = 120
EXPRESSION_NODES = 1_000_000  # with function calls inlined

FILE_BYTES = 2 * 2**30
MODEL_FILE_BYTES = 16 * 2**20
UNZIPPED_BYTES = 2 * 2**30
WORKBOOK_BYTES = 2**30  # once unzipped
SHEET_CELLS = 20_000_000
TABLE_FILE_CELLS = 200_000_000
YAML_NODES = 1_000_000  # counting an alias each time it is used
YAML_DEPTH = 50

PEOPLE = 10**12
STEPS = 1_000_000
REPETITIONS = 10**9
SETS = 5_000_000  # of parameter values, in a calibration or a sensitivity analysis
STRATA = 10_000
STANDARD_BANDS = 200  # of a standardised measure
SORTED_VALUES = 100_000_000  # kept for percentiles, over people or across repetitions
REDRAWS = 1_000
REPLAYED_DRAWS = 2_000_000
TABLE_CELLS = 50_000
COLOURS = 10_000  # of one class
COLOURED_CELLS = 1_000_000  # of one array of a flow model, or bindings of one interaction
PROCESS_DEPTH = 30
NORMAL_VARIABLES = 100  # of one multivariate normal
TARGETS = 200  # of a generated population
POPULATION_SEED = 10**15  # a float holds every seed up to here
CANDIDATES_FOR_ONE = 1_000  # candidates drawn for each one accepted
RESULT_VALUES = 500_000_000  # held in memory at once
COMPARED_CASES = 200  # of the `if`s inside one comparison, in a flow model's equations
DIAGRAM_PARTS = 400  # states, and as many transitions
DIAGRAM_SPAN = 3_000  # rows that the arrows of one process pass, in all

FLATTENED_BYTES = 64 * 2**30
INTERPRETED_CELLS = 50_000_000  # of a model whose cells depend on each other
FIRINGS_AT_ONE_INSTANT = 100_000  # of one event
# A run gets a warning if, at its pace since the last check, over FIRINGS_AHEAD firings remain.
FIRINGS_BETWEEN_CHECKS, FIRINGS_AHEAD = 50_000_000, 10**10
REPEATS_OF_A_CHANGE = 10_000_000  # of a flow model, without a warning
PENDING_EVENTS = 50_000_000
EXACT_STATES = 2_000_000
EXACT_PEOPLE = 100_000_000  # who may differ at the start

SBML_DEPTH = 50  # of elements outside math, notes and annotations
ARRAY_AXES = 32  # of one element, with those that it inherits
ARRAY_CELLS = 2**53  # so that a float holds every subscript exactly
CHECKED_CELLS = 200_000_000  # tried one by one, where bounds cannot prove a subscript in range
TABULATED_CELLS = 20_000_000  # of an assignment whose computed targets must be listed
CONSTANT_DEPTH = 60  # constants defined by other constants, in a size or a subscript
ARCHIVE_ENTRIES = 100_000
COMPARED_CELLS = 2_000_000  # of the assignments to one array, searched for a cell set twice
ORDERED_CELLS = 200_000  # of the assignments that use each other, searched for a cycle
MODEL_DEFINITIONS = 1_000  # brought in from the other files of a comp model
POINTS = 10_000_000
RESULT_COLUMNS = 5_000_000
COMPOSED_ELEMENTS = 2_000_000  # of a comp model, which libSBML holds several times over
UNKNOWNS_TOGETHER = 500  # of algebraic rules and fast reactions that are solved together
HISTORY_VALUES = 200_000_000  # kept for `delay`

SEDML_RUNS = 1_000_000  # of one task, with all that it repeats
SEDML_DEPTH = 20  # of tasks, models and ranges that are built from others

NET_TERMS = 100_000  # of one marking or arc of a PNPRO net, with its constants written out
NET_ARC_CELLS = 500  # that one arc names

MIST_MEMBER_BYTES = 128 * 2**20  # of each pickle in a MIST zip, except its stored results
MIST_PICKLE_STEPS = 5_000_000  # of one pickle, counting a row of numbers as one
MIST_STATES = 2_000  # of one model, with its processes
MIST_RECORDS = 20_000  # rules, transitions, columns or objectives of one project
MIST_TEXT = 4_000_000  # characters of one project's names, notes and expressions
MIST_NESTING = 50  # of a pickle's lists, and of processes
MIST_EXPRESSION_PARTS = 1_000_000  # of all the expressions of one project
MIST_POPULATION_CELLS = 100_000_000  # once the rows are repeated
