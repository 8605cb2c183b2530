import math
import random
import warnings
from pathlib import Path

import pytest

from sbmlmicro import InputError, LimitError, SbmlmicroWarning, UnsupportedError, import_, load
from sbmlmicro.model.flows.write import model_hash
from tests.importers.pnpro.nets import (
    AGE,
    colours,
    constant,
    flows,
    gives,
    marking,
    moves,
    net,
    place,
    takes,
    transition,
)

DOSE = colours("Dose", "enum {none, one}", "v")
BOTH = colours("Both", "Age * Dose")
CONSTANTS = (
    constant("k", "0.5"),
    constant("n", "7", "INTEGER"),
    constant("Start", "2<a1> + 3<a3>", "INTEGER", domain="Age"),
)


def with_rate(text):
    return load(net(AGE, *CONSTANTS, place("P"), transition("T", text), gives("T", "P")))


def with_guard(text):
    arcs = (takes("T", "P", "<a>"), gives("T", "P", "<b>"))
    return load(net(AGE, *CONSTANTS, place("P", None, "Age"), transition("T", guard=text), *arcs))


def with_marking(text, domain="Age"):
    return load(net(AGE, DOSE, BOTH, *CONSTANTS, place("P", text, domain)))


def with_output(text, domain="Age"):
    parts = (place("P", None, domain), transition("T"), gives("T", "P", text))
    return load(net(AGE, DOSE, BOTH, *CONSTANTS, *parts))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 - 1", 2),
        ("1/8", 0.125),
        ("(1.0/8) / k / 2", 0.125),
        ("1.5e-2", 0.015),
        ("Exp[-k * 2]", math.exp(-1)),
        ("(-k) + 2", 1.5),
        ("Max[k, 0.1] + Min[n, 2] + Abs[-3] + Pow[k, 2] + Sqrt[9]", 8.75),
        ("Mod[n, 4] + Floor[n / 2] + Ceil[k] + Round[2.5] + Factorial[3]", 16),
        ("If[n > 7, 1, If[k == 0.5 && !(n <= 6), 2, 3]]", 2),
        ("when n != 7 : 1; ever 4;", 4),
        ("CN[a2] + Card[Start]", 7),
    ],
)
def test_a_rate(text, value):
    assert flows(with_rate(text)) == {"T": pytest.approx(value, rel=1e-15)}


@pytest.mark.parametrize(
    ("text", "passing"),
    [
        ("a in Young", "11 12 13"),
        ("a !in Young && b == a1", "21 31"),
        ("b == a++", "12 23 31"),
        ("b == a--", "13 21 32"),
        ("a < b", "12 13 23"),
        ("a == a1 || a == a2 && b == a3", "11 12 13 23"),
        ("!a in Grown && b in Grown", "12 13"),
        ("a in Grown -> a == b", "11 12 13 22 33"),
        ("a in Young <-> b in Grown", "12 13 21 31"),
        ("a in Subclass[b] && a != b", "23 32"),
        ("CN[a] + CN[b] == 5", "23 32"),
        ("a in Age && b in a3++", "11 21 31"),
    ],
)
def test_a_guard(text, passing):
    assert sorted(moves(with_guard(text))) == [f"T_a{a}_a{b}" for a, b in passing.split()]


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("5<a1>+ 2 <a3> + <a1>", (6, 0, 2)),
        ("4<All> - <a2>", (4, 3, 4)),
        ("<Age> - (<Grown> - <a3>)", (1, 0, 1)),
        ("(n + 1)<Young + a1 + a2>", (8, 8, 0)),
        ("n / 2 <All - a3++>", (0, 3, 3)),
        ("Start + n[n < 7]<a2> + [k < 1]<a1>", (3, 0, 3)),
        ("<All>[@ != a2] + <All>[@[0] in Grown] + <All>[@Age > a2]", (1, 1, 3)),
    ],
)
def test_a_marking(text, amounts):
    expected = {f"P_a{at}": amount for at, amount in enumerate(amounts, 1) if amount}
    assert marking(with_marking(text)) == expected


def test_a_marking_over_two_classes():
    found = marking(with_marking("2<Grown, one> + 5<a1, All>[@[1] == none]", "Both"))
    assert found == {"P_a1_none": 5, "P_a2_one": 2, "P_a3_one": 2}


@pytest.mark.parametrize(
    ("text", "binding", "added"),
    [
        ("<a> + <b>", "a2_a2", {"a2": 2}),
        ("<a + b>", "a2_a2", {"a2": 1}),
        ("<a + b>", "a1_a3", {"a1": 1, "a3": 1}),
        ("2<a++> + <a-->", "a3", {"a1": 2, "a2": 1}),
        ("<All> - <a>", "a2", {"a1": 1, "a3": 1}),
        ("<All - a>", "a2", {"a1": 1, "a3": 1}),
        ("n[a in Young]<a> + <a3>", "a1", {"a1": 7, "a3": 1}),
        ("n[a in Young]<a> + <a3>", "a2", {"a3": 1}),
        ("CN[a]<Subclass[a]>", "a3", {"a2": 3, "a3": 3}),
        ("<All>[@ < a]", "a3", {"a1": 1, "a2": 1}),
    ],
)
def test_an_arc(text, binding, added):
    assert moves(with_output(text))[f"T_{binding}"] == {f"P_{c}": n for c, n in added.items()}


@pytest.mark.parametrize(
    ("read", "text", "kind", "message"),
    [
        (with_rate, "k * #P", UnsupportedError, "`#P`"),
        (with_rate, "k * (1/8)", UnsupportedError, "whole numbers"),
        (with_rate, "If[k > 0, n/2, 1]", UnsupportedError, "whole numbers"),
        (with_rate, "Pow[10, -3]", UnsupportedError, "whole numbers"),
        (with_rate, "-k + 2", UnsupportedError, "minus sign"),
        (with_rate, "Binomial[4, 2]", UnsupportedError, "`Binomial"),
        (with_rate, "0,5", InputError, "decimal mark"),
        (with_rate, "kk", InputError, "did you mean `k`"),
        (with_rate, "CN[a]", InputError, "on none of its arcs"),
        (with_rate, "1e999", InputError, "too large"),
        (with_rate, "(" * 500 + "1" + ")" * 500, LimitError, "deep"),
        (with_rate, "If[True, " * 500, LimitError, "deep"),
        (with_rate, "9" + " - k" * 5000, LimitError, "deep"),
        (with_guard, "a", InputError, "a condition is needed"),
        (with_guard, "a == 1", InputError, "a colour is needed"),
        (with_guard, "a in Yung", InputError, "did you mean `Young`"),
        (with_marking, "<a>", InputError, "cannot use the variable `a`"),
        (with_marking, "<one>", InputError, "`Dose` is given for one of `Age`"),
        (with_marking, "<a1, a2>", InputError, "more colours"),
        (with_marking, "7", InputError, "`<` should follow"),
        (with_marking, "<a1> - <a2>", InputError, "is -1"),
        (with_output, "<a> - <b>", InputError, "a weight of `T` is -1"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_at_its_line(read, text, kind, message):
    with pytest.raises(kind, match=message) as caught:
        read(text)
    line = Path("net.PNPRO").read_text().split("\n")[caught.value.where.line - 1]
    assert line.startswith(("<place", "<transition", "<arc"))


def test_a_class_that_is_not_circular_never_wraps_round_unseen():
    with pytest.raises(InputError, match="goes past `one`"):
        with_output("<v++>", "Dose")
    for text in ("<one++>", "<All - v++>", "<All> - <v++>"):
        with pytest.raises(UnsupportedError, match="not `circular`"):
            with_output(text, "Dose")


_GRAMMAR = {
    "N": "1|2|0|k|n|0.5|1e300|N+N|N*N|N/N|(N - N)|(-N)|If[B, N, N]|Pow[N, N]|CN[C]|Card[Start]",
    "B": "True|False|C == C|C < C|C in S|C !in S|N <= N|!(B)|B && B|B -> B|(B <-> B)|@ != C",
    "C": "a|b|a1|a3|a|b|C++|C--",
    "S": "C|All|Young|Grown|Age|Subclass[C]",
    "M": "<C>|<S>|Start|N<S>|[B]<C>|<S - S>|<S + S>[B]|M + M|(M - M)",
}
_JUNK = [*'()[]<>{},.@#!-+/;:"é²٣', "in", "when", "ever", "v", "P", "T", "Both", "Call[", "FN:"]


def _words(rng, symbol, depth):
    choices = _GRAMMAR[symbol].split("|")
    words = rng.choice(choices if depth else choices[:2]).replace("CN", "cn")
    parts, at = [], 0
    while at < len(words):
        is_symbol = words[at] in _GRAMMAR and not words[at + 1 : at + 2].isalpha()
        parts.append(_words(rng, words[at], max(depth - 1, 0)) if is_symbol else words[at])
        at += 1
    return "".join(parts).replace("cn", "CN")


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("read", "symbol"),
    [(with_rate, "N"), (with_guard, "B"), (with_marking, "M"), (with_output, "M")],
)
def test_random_expressions_give_only_our_errors_or_a_model_that_can_be_saved(read, symbol):
    rng, saved = random.Random(0), 0
    for _ in range(150):
        text = _words(rng, symbol, 3)
        for _ in range(rng.choice([0, 0, 1, 3])):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(["", rng.choice(_JUNK)]) + text[at + rng.randrange(2) :]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SbmlmicroWarning)
                model = read(text)
        except InputError as error:
            assert error.where.line, text
            continue
        if (saved := saved + 1) <= 15:
            assert model_hash(load(import_(model, "m.yaml") and "m.yaml")) == model_hash(model), (
                text
            )
    assert saved >= 15
