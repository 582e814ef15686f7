"""The model in SMV: one flat module, in which a DEFINE names each guard and each enabled transition."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from blockwright.engine.passes.assuming import values_of
from blockwright.engine.passes.flat import Action, Cell
from blockwright.engine.passes.intervals import Interval, Intervals
from blockwright.engine.passes.terms import Term, conjuncts
from blockwright.exporters import text
from blockwright.exporters.encoding import INTEGER_OPERATORS, Encoding, Target
from blockwright.exporters.smv.expressions import Integers, Words, integers_suffice
from blockwright.exporters.text import Binding, Names, Phrase, comment, flat_name, folded, identifier, postfixed, words
from blockwright.model.datatypes import limits

INDENT = "    "
_FEW_DEFINES = 4

RESERVED = words(
    """A ABF ABG AF AG ASSIGN AX BU COMPASSION COMPID COMPUTE COMPWFF CONSTANTS CONSTRAINT CTLSPEC CTLWFF DEFINE E
    EBF EBG EF EG EX F FAIRNESS FALSE FROZENVAR FUN G H IN INIT INVAR INVARSPEC ISA ITYPE IVAR Integer JUSTICE
    LTLSPEC LTLWFF MAX MDEFINE MIN MIRROR MODULE NAME NEXTWFF O PARSYNTH PRED PREDICATES PSLSPEC READ Real S
    SIMPWFF SPEC T TRANS TRUE U V VAR WRITE Word X Y Z abs acos array asin atan bool boolean case clock cos
    count esac exp extend floor in init integer ln main max min mod next of pi pow process real resize running
    self signed sin sizeof sqrt swconst tan time toint typeof union unsigned uwconst word word1 xnor xor
    CONSTARRAY"""
)


def _writable(term: Term, interval: Interval) -> bool:
    return term.op in INTEGER_OPERATORS and limits(term.type) is not None


SMV = Target("SMV", _writable, widest=1 << 16)


class Model:
    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding
        self._flat = flat = encoding.flat
        self._terms = flat.terms
        self._names = names = Names(RESERVED)
        intervals, everything = Intervals(encoding.ranges), flat.every_term()
        self._expressions = (Integers if integers_suffice(everything, intervals) else Words)(intervals, names)

        self.variables = {term: names.fresh(flat_name(cell)) for term, cell in flat.cells.items()}
        self.inputs = {term: names.fresh(self._input_name(term)) for term in flat.choices}
        self.selector = names.fresh("action") if len(flat.actions) > 1 else None
        self.symbols = [names.fresh(f"do_{action.name}") for action in flat.actions]
        self._enabled = [names.fresh(f"can_{action.name}") for action in flat.actions]
        self._cells = [cell for term, cell in flat.cells.items() if not encoding.is_constant(term)]
        symbolic = encoding.symbolic()
        self._types = {term: self._expressions.declare(term, name) for term, name in self.inputs.items()}
        for cell in self._cells:
            symbols = [names.of(label, label) for label in cell.labels] if cell.term in symbolic else []
            self._types[cell.term] = self._expressions.declare(cell.term, self.variables[cell.term], symbols)
        self._constants = [term for term in flat.cells if encoding.is_constant(term)]
        for term in self._constants:
            self._expressions.define(self.variables[term], term)

    def _input_name(self, term: Term) -> str:
        name = flat_name(self._flat.choices[term])
        return f"{name}_picked" if name in self.variables.values() else name

    def condition(self, term: Term) -> Phrase:
        return self._expressions.phrase(term)

    @property
    def is_intricate(self) -> bool:
        """Once written: whether NuSMV's guess at a variable order, which expands every DEFINE, would take too long."""
        return len(self._expressions.defines) > _FEW_DEFINES

    def _initial(self, cell: Cell) -> Phrase:
        return self._expressions.stored(cell.term, self._terms.const(cell.term.type, cell.initial))

    def _taken(self, position: int) -> list[str]:
        return [f"({self.selector} = {self.symbols[position]})"] if self.selector else []

    def _conjuncts(self, condition: Term) -> list[str]:
        return [self.condition(term).at(Binding.NOT) for term in conjuncts(condition)]

    def _define(self, name: str, pieces: Sequence[str], remark: str = "") -> list[str]:
        lines = folded(pieces or ["TRUE"], " & ", f"{INDENT}{name} := ", INDENT * 2)
        return [*(comment("--", remark, INDENT) if remark else ()), *lines[:-1], lines[-1] + ";"]

    def _rules(self) -> tuple[list[str], dict[Term, list[str]]]:
        """The DEFINEs of the guards and the rules, and for each cell the cases of its next value."""
        defines: list[str] = []
        cases: dict[Term, list[str]] = {cell.term: [] for cell in self._cells}
        for position, action in enumerate(self._flat.actions):
            if self.selector:
                remark = action.name if action.command is not None else "no step is possible, so the state repeats"
                defines += self._define(self._enabled[position], self._conjuncts(action.guard), remark)
            for block in action.blocks:
                for rule in (rule for rule in block.rules if any(cell in cases for cell in rule.updates)):
                    title = identifier(rule.title)[:60] or identifier(action.name)
                    name = self._names.fresh(postfixed(f"fire_{title}", block.name))
                    remark = ": ".join(filter(None, (block.name, rule.title)))
                    defines += self._define(name, [*self._taken(position), *self._conjuncts(rule.guard)], remark)
                    for cell, value in rule.updates.items():
                        if cell in cases:
                            cases[cell].append(f"{name} : {self._expressions.stored(cell, value).at(Binding.NOT)};")
        return defines, cases

    def _allowed(self, position: int, action: Action) -> list[str]:
        """What must hold for the action to be taken with the inputs as they are."""
        conditions = [self._enabled[position]] if self.selector else []
        for choice in action.choices:
            values = values_of(choice)
            if not choice.term.is_bool and self._types[choice.term] != f"{values[0]}..{values[-1]}":
                ends = (
                    self._terms.compare(op, choice.term, end) for op, end in (("ge", values[0]), ("le", values[-1]))
                )
                conditions += self._conjuncts(self._terms.all(*ends))
        return conditions + self._conjuncts(action.assume)

    def _transitions(self, cases: dict[Term, list[str]]) -> Iterator[list[str]]:
        for position, action in enumerate(self._flat.actions):
            if allowed := self._allowed(position, action):
                premise = "".join(f"{taken} -> " for taken in self._taken(position))
                yield folded(allowed, " & ", f"TRANS {premise}", INDENT)
        for cell in self._cells:
            name = self.variables[cell.term]
            old = self.condition(cell.term)
            if not cases[cell.term]:
                yield [f"TRANS next({name}) = {name}"]
                continue
            start = self._expressions.equals(cell.term, f"next({name})", Phrase("case"))
            yield [f"TRANS {start}", *(INDENT + line for line in (*cases[cell.term], f"TRUE : {old.text};")), "esac"]

    def _declarations(self) -> Iterator[str]:
        owner = None
        for cell in sorted(self._cells, key=lambda cell: cell.instance):
            if cell.instance != owner:
                yield from comment("--", cell.instance or self._flat.system.name, INDENT)
            owner = cell.instance
            yield f"{INDENT}{self.variables[cell.term]} : {self._types[cell.term]};"
            if not self._types[cell.term].startswith("{") and (meaning := text.meaning(cell)):
                yield from comment("--", meaning, INDENT * 2)

    def text(self, specifications: Sequence[str]) -> str:
        """The model. Call it last, since it holds the DEFINEs that `condition` made."""
        defines, cases = self._rules()
        transitions = list(self._transitions(cases))
        inputs = [f"{INDENT}{self.selector} : {{{', '.join(self.symbols)}}};"] if self.selector else []
        inputs += (f"{INDENT}{name} : {self._types[term]};" for term, name in self.inputs.items())
        starts = [self._expressions.equals(c.term, self.variables[c.term], self._initial(c)) for c in self._cells]
        for term in self._constants:
            defines += self._define(self.variables[term], [self._initial(self._flat.cells[term]).text])
        defines += self._define(self._names.fresh("out_of_range"), [self.condition(self.encoding.out_of_range).text])
        fairness = [f"FAIRNESS {self._taken(n)[0]} | !{self._enabled[n]}" for n in self.encoding.fair_actions]
        variables = list(self._declarations()) or [f"{INDENT}{self._names.fresh('unused')} : boolean;"]
        advice = ["If NuSMV is slow to start on this model, give it -bdd_soh none."] * self.is_intricate
        sections = [
            [line for paragraph in (*self.encoding.preface(), *advice) for line in comment("--", paragraph)],
            ["MODULE main"],
            ["-- What is chosen anew in each step.", "IVAR", *inputs] if inputs else [],
            ["VAR", *variables],
            ["DEFINE", *(INDENT + line for line in self._expressions.defines), *defines],
            ["-- The state after step 0.", *folded(starts or ["TRUE"], " & ", "INIT ", INDENT)],
            *transitions,
            ["-- What stays enabled is taken in the end.", *fairness] if fairness else [],
            list(specifications),
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
