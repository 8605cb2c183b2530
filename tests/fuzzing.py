"""Random input for the parsers, and for the compiled code behind them.

`python -m tests.fuzzing expressions 100000 7` goes on for longer than the tests, with seed 7.
"""

import random
import re
import sys
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

from sbmlmicro import SbmlmicroError, SbmlmicroWarning, load, run, simulate
from sbmlmicro.base.errors import NOWHERE
from sbmlmicro.expr.operators import DISTRIBUTIONS, DRAWS, TRUNCATABLE
from sbmlmicro.expr.parse import FUNCTIONS, parse
from sbmlmicro.expr.show import show
from sbmlmicro.importers.mist import syntax
from sbmlmicro.sbml.mathml import OPERATORS
from sbmlmicro.sbml.read.load import from_bytes
from tests.importers.mist.projects import members, write
from tests.sbml.samples import apply, declares, math, sbml

NUMBERS = ["0", "1", "-1", "2", "0.5", "171", "1e308", "-1e308", "5e-324", "9007199254740993"]
JUNK = [*"()[]{},.'\"%^*-+=<>!&;\\ \n\0\u2212\xd7\xb2\u0663\U0001d465", "1e999", "0x1", "not", "in"]
RUN_EVERY = 40  # compiling takes far longer than reading


@contextmanager
def only_our_errors(text):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", SbmlmicroWarning)
            yield
    except SbmlmicroError:
        pass
    except BaseException as error:
        error.add_note(f"the input was {text!r}")
        raise


def tree(rng, leaves, forms, depth=3):
    """Each form is a template, with `@` for an operand."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(leaves)
    return re.sub("@", lambda _: tree(rng, leaves, forms, depth - 1), rng.choice(forms))


def damaged(rng, text, pattern, junk):
    parts = re.findall(pattern, text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.randint(0, 1)] = rng.choice(
            [[], [rng.choice(junk)], parts[at - 1 : at]]
        )
    return "".join(parts)


def texts(rng, count, leaves, forms, pattern=r"\w+|.", junk=JUNK):
    """Each with whether to run it. Those that are run are well formed, so that most compile."""
    for at in range(count):
        text, is_run = tree(rng, leaves, forms), at % RUN_EVERY == 0
        yield text if is_run or rng.random() < 0.2 else damaged(rng, text, pattern, junk), is_run


def calls(counts):
    return [f"{name}({', '.join('@' * count)})" for name, count in counts]


def expressions(rng, count, folder):
    leaves = [*NUMBERS, "inf", "nan()", "x", "p", "A", "index", "time", "entered(A)", "(c == F)"]
    forms = [f"(@ {op} @)" for op in "+ - * / % ^ < == and or".split()] * 2  # noqa: SIM905
    forms += ["-@", "(not @)", "(@ in {@, @})", "mean(x, @)", "t(@)", "t(@)", "f(@)"]
    forms += calls(
        (name, max(arity.least, min(2, arity.most))) for name, arity in FUNCTIONS.items()
    )
    forms += calls((name, len(arguments)) for name, arguments in DRAWS.items())
    forms += calls((name, len(DRAWS[name]) + 2) for name in sorted(TRUNCATABLE))
    subject = {
        "steps": 2,
        "population": 9,
        "states": ["A"],
        "parameters": {"p": -3},
        "variables": {"x": "index - 4", "c": {"categories": ["F", "M"], "initial": "F"}},
        "formulas": {"f(a)": "a / a"},
        "tables": {"t": {"by": {"a": {"bands": list(range(21))}}, "values": list(range(20))}},
    }
    for text, is_run in texts(rng, count, leaves, forms):
        with only_our_errors(text):
            parsed = parse(text)
            assert show(parse(show(parsed))) == show(parsed)
            model = load(subject | {"after": [f"x = {text}"]})
            for engine in ("native", "sbml", "exact") if is_run else ():
                with only_our_errors(f"{text}, with the engine {engine}"):
                    run(model, engine=engine, threads=1)


def mathml(rng, count, folder):
    symbol = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{}">s</csymbol>'.format
    leaves = [f"<cn>{number}</cn>" for number in NUMBERS] + ["<ci>x</ci>", "<ci>y</ci>"] * 3
    leaves += ["<infinity/>", "<notanumber/>", "<true/>", symbol("time")]
    leaves += [f'<cn type="{kind}">1<sep/>400</cn>' for kind in ("rational", "e-notation")]
    unary = "abs floor ceiling exp ln log root factorial not minus tan arccosh".split()  # noqa: SIM905
    binary = "plus minus times divide power lt eq and implies max rem quotient".split()  # noqa: SIM905
    heads = [(f"<{tag}/>", 1) for tag in unary] + [(f"<{tag}/>", 2) for tag in binary]
    heads += [(symbol(f"distrib/{name}"), len(each)) for name, each in DISTRIBUTIONS.items()]
    forms = [f"<apply>{head}{'@' * operands}</apply>" for head, operands in heads]
    forms += [
        "<piecewise><piece>@@</piece><otherwise>@</otherwise></piecewise>",
        "<apply><selector/><vector>@@</vector>@</apply>",
        f"<apply>{symbol('delay')}@@</apply>",
    ] * 2
    junk = [*(f"<{tag}/>" for tag in OPERATORS), *leaves, "<sep/>", "<apply/>", "<ci/>", "<cn/>"]
    junk += ["<bvar><ci>x</ci></bvar>", "<degree/>", "<lambda/>", "<semantics/>", "text", "<!---->"]
    whole_elements = r"<(?:cn|ci|csymbol)\b.*?</(?:cn|ci|csymbol)>|<[^>]*>"
    for text, is_run in texts(rng, count, leaves, forms, whole_elements, junk):
        content = sbml(
            '<listOfParameters><parameter id="x" value="1" constant="false"/>',
            '<parameter id="y" value="-2" constant="true"/></listOfParameters>',
            '<listOfEvents><event useValuesFromTriggerTime="true">',
            '<trigger initialValue="false" persistent="true">',
            f"{math(apply('gt', symbol('time'), 0.5))}</trigger><listOfEventAssignments>",
            f'<eventAssignment variable="x">{math(text)}',
            "</eventAssignment></listOfEventAssignments></event></listOfEvents>",
            head=declares("arrays") + declares("distrib"),
        )
        with only_our_errors(text):
            document = from_bytes(content, "m.xml")
            document.model({})
            if is_run:
                simulate(document, end=1, points=2, threads=1)


def mist(rng, count, folder):
    leaves = [*NUMBERS, "Inf", "NaN", "X", "Time", "010"]
    forms = [f"(@ {op} @)" for op in ("+", "-", "*", "/", "**")] * 2 + ["-@"]
    forms += calls((name, arity.least) for name, arity in syntax.FUNCTIONS.items())
    forms += ["Table([[@, [0, 1, 9]]], [@, @])", "Table(1, 2, @, @, @, NaN, 0, 1)"] * 2
    forms += ["CostWizard(1, @, [@, @], [@, @])"]
    people = {"Alive": [1, 1], "X": [0, 1]}
    for at, (text, is_run) in enumerate(texts(rng, count, leaves, forms)):
        with only_our_errors(text):
            syntax.parse(text, NOWHERE)
            if is_run or at % 4 == 0:
                model = load(
                    write(folder / "m.zip", members(people=people, rules=[(1, "X", text)]))
                )
                if is_run:
                    run(model, threads=1)


PARSERS = {"expressions": expressions, "mathml": mathml, "mist": mist}


def fuzz(name, count, seed=0):
    with tempfile.TemporaryDirectory() as folder:
        PARSERS[name](random.Random(int(seed)), int(count), Path(folder))


if __name__ == "__main__":
    fuzz(*sys.argv[1:])
