"""Each operator at the edges of each width, in each checker, against the product's own arithmetic."""

from itertools import product

import pytest

from blockwright.analysis.budget import Budget
from blockwright.analysis.tools import nusmv, prolog, storm
from blockwright.engine.formulas import Atom, Property, invariant
from blockwright.engine.system import Actor, Command, Part, Role, System, Variable
from blockwright.model import datatypes as t
from blockwright.model.code import TRUE, Apply, Arm, Const, If, assign, compare, negation
from blockwright.model.operators import evaluate
from support.tools import TOOLS

ARITHMETIC = ["add", "sub", "mul", "div", "mod", "min", "max"]
BITWISE = ["and", "or", "xor"]
SHIFTS = ["shl", "shr", "rol", "ror"]
INTEGERS = [t.SINT, t.USINT, t.INT, t.UINT, t.DINT, t.UDINT, t.LINT, t.ULINT]


def wrong(tool, datatype, pairs, operations):
    """The operations, each on `a`, `b` and constants, that differ. A counter steps through the pairs."""
    n = Variable("n", t.INT, 0, Role.DATA, bounds=(0, len(pairs) - 1))
    a, b = (Variable(name, datatype, value, Role.DATA) for name, value in zip("ab", pairs[0], strict=True))
    flags = [Variable(f"wrong{k}", t.BOOL, False, Role.DATA) for k in range(len(operations))]

    def applied(op, result, operands, x, y):
        named = {"a": x, "b": y}
        return Apply(result, op, tuple(named.get(it) or Const(datatype, it) for it in operands))

    arms = []
    for at, pair in enumerate(pairs):
        following = (at + 1) % len(pairs)
        body = [
            assign(
                flag.var,
                compare("ne", applied(*it, a.var, b.var), evaluate(applied(*it, *(Const(datatype, v) for v in pair)))),
            )
            for flag, it in zip(flags, operations, strict=True)
        ]
        body += map(assign, (n.var, a.var, b.var), (following, *pairs[following]))
        arms.append(Arm(compare("eq", n.var, at), tuple(body), f"pair {at}"))
    step = Command("next", Actor.NETWORK, TRUE, (Part("", (If(tuple(arms)),)),))
    system = System("Edges", "cyclic", (n, a, b, *flags), (), (step,))
    asked = [Property(flag.name, invariant(Atom(negation(flag.var)))) for flag in flags]
    found = {"storm": storm, "nusmv": nusmv, "prolog": prolog}[tool].decide(system, asked, False, Budget())
    return [(operation, it.reason) for operation, it in zip(operations, found, strict=True) if not it.result]


@pytest.mark.parametrize("datatype", INTEGERS, ids=str)
@pytest.mark.parametrize("tool", TOOLS)
def test_integers_at_their_edges(tool, datatype):
    low, high = t.limits(datatype)
    pairs = [(high, high), (high, 2), (7, 0), (0, 1), (high // 2 + 1, 2), (low, -1 if low else high)]
    pairs += [(-7, 2), (7, -2), (low, low)] if low else []
    widest = 32 if tool == "storm" else 64
    operations = [(op, datatype, "a") for op in ("neg", "abs", "not")]
    operations += [("convert", target, "a") for target in (t.BOOL, *INTEGERS) if target.bits <= widest]
    operations += [(op, datatype, ("a", 3)) for op in (*ARITHMETIC, *BITWISE, *SHIFTS)]
    if tool != "nusmv" or datatype.bits == 8:  # on two wide words, decision diagrams grow out of bounds
        operations += [(op, datatype, "ab") for op in (*ARITHMETIC, *BITWISE)] + [("lt", t.BOOL, "ab")]
    if tool == "prolog" or datatype.bits == 8:
        operations += [(op, datatype, "ab") for op in SHIFTS]
    if datatype.bits > widest:  # PRISM holds such numbers only as positions in a list of the few that occur
        operations = [it for it in operations if it[0] in ARITHMETIC]
    assert wrong(tool, datatype, pairs, operations) == []


@pytest.mark.parametrize("tool", TOOLS)
def test_small_signed_numbers(tool):
    operations = [(op, t.SINT, "ab") for op in ARITHMETIC] + [("convert", t.USINT, "a"), ("abs", t.SINT, "a")]
    assert wrong(tool, t.SINT, list(product([-7, 0, 3], [-2, 0, 2])), operations) == []
