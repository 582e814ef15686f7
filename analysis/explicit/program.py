"""The part of the compiled search that is written for each system."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from blockwright.analysis.explicit import exploring
from blockwright.analysis.explicit.space import Label
from blockwright.engine.formulas import Happened
from blockwright.engine.native import storage
from blockwright.engine.native.code import Writer, weight
from blockwright.engine.native.ir import integer
from blockwright.engine.native.kernels import include
from blockwright.engine.native.layout import Field, Layout, words
from blockwright.engine.native.machine import Library, Uncompilable
from blockwright.engine.system import Chance, Command, Note, Role, System
from blockwright.engine.threads import Poll
from blockwright.engine.walk import walk, written
from blockwright.model.code import Expr, Stmt, assign
from blockwright.model.datatypes import Value

_COMMAND_BITS = 24  # a label is the elapsed time, and then the command and a bit for each watched happening
_NODES_A_STEP = 50
_MOST_CHANCES = 62  # in one step


def _statements(command: Command) -> list[Stmt]:
    return [statement for part in command.parts for statement in part.body]


class _SearchWriter(Writer):
    def __init__(self, system: System, layout: Layout, first: Sequence[Value], watched: Sequence[Happened]) -> None:
        pairs = [(it, value) for it, value in zip(system.variables, first, strict=True) if it.name not in layout.fields]
        outside = {it.name: value for it, value in pairs if it.role is not Role.QUEUE}
        super().__init__(layout, outside, weight(system))
        self._watched = watched
        self.label_words = 2 + (_COMMAND_BITS + len(watched) - 1) // 64
        self.chancy = any(isinstance(node, Chance) for it in system.commands for node in walk(_statements(it)))
        self.begin(exploring.next_enabled)
        self.first_holding([command.guard for command in system.commands], "%start")
        self.begin(exploring.take)
        for number in self.cases("%command", range(len(system.commands))):
            command = system.commands[number]
            changed = written(_statements(command)) | {pick.variable.name for pick in command.picks}
            self.constants = outside
            self._start_label(number, command)
            self.constants = {name: value for name, value in outside.items() if name not in changed}
            self.run(tuple(assign(it.var, value) for it, value in pairs if it.name in changed and it.transient))
            self._take(command)

    def _start_label(self, number: int, command: Command) -> None:
        elapsed = self.seen(command.elapses, self.value) if command.elapses else 0
        for word, value in enumerate((elapsed, number, *[0] * (self.label_words - 2))):
            self.out.store(self.out.at("%tape", word), value)

    def _take(self, command: Command) -> None:
        out, word = self.out, 0
        for pick in command.picks:
            self.assign(pick.variable, storage.read(out, "%picks", Field(pick.variable.type, word)))
            word += words(pick.variable.type)
        with out.when(out.op("xor", self.seen(command.assume, self.truth), "true", "i1")):
            out.give(exploring.REFUSED)
        self.run_parts(command.parts)

    def note(self, note: Note) -> None:
        out = self.out
        for bit, happened in enumerate(self._watched, _COMMAND_BITS):
            if happened.matches(note):
                place = out.at("%tape", 1 + bit // 64)
                out.store(place, out.op("or", out.load(place), integer(1 << bit % 64)))

    def strikes(self, chance: Chance) -> str:
        out = self.out
        met = out.load(out.at("%scratch", exploring.MET))
        self.give_up(out.op("icmp sge", met, _MOST_CHANCES))
        out.store(out.at("%scratch", exploring.MET), out.op("add", met, 1))
        return out.cast("trunc", out.op("lshr", out.load(out.at("%scratch", exploring.FALLS)), met), "i64", "i1")


class Program:
    """A state holds only what can differ from `first`. Raises `Uncompilable`."""

    def __init__(self, system: System, first: Sequence[Value], watched: Sequence[Happened]) -> None:
        changing = {pick.variable.name for command in system.commands for pick in command.picks}
        changing |= written(statement for command in system.commands for statement in _statements(command))
        self._constants = {
            it.name: value
            for it, value in zip(system.variables, first, strict=True)
            if it.role is not Role.QUEUE and (it.transient or it.name not in changing)
        }
        self.layout = layout = Layout(system.variables, True, self._constants)
        self._watched = watched
        writer = _SearchWriter(system, layout, first, watched)
        if writer.refusal:
            raise Uncompilable(writer.refusal)
        self.label_words, self.scratch = writer.label_words, writer.scratch
        given = {"COMMANDS": len(system.commands), "LABEL_WORDS": self.label_words, "CHANCY": int(writer.chancy)}
        given["ROUND"] = 1 + writer.longest_round // _NODES_A_STEP
        for kernel in (exploring.begin, exploring.make, exploring.file, exploring.alternate, exploring.spread):
            include(writer.module, kernel, True, STRIDE=0 if layout.widest > layout.fixed else layout.fixed, **given)
        self.library = Library(writer.module)

    def plans(
        self, system: System, choices: Sequence[Sequence[tuple[Value, ...]]], whole: Sequence[bool]
    ) -> array[int]:
        """The table that `exploring.make` takes the picks from."""
        table = array("Q", bytes(8 * 4 * len(choices)))
        for number, (command, rows) in enumerate(zip(system.commands, choices, strict=True)):
            types = [pick.variable.type for pick in command.picks]
            table[4 * number : 4 * number + 4] = array(
                "Q", (len(table), len(rows), sum(map(words, types)), whole[number])
            )
            for row in rows:
                for value, datatype in zip(row, types, strict=True):
                    table.extend(self.layout.to_words(value, datatype))
        return table

    def label(self, key: Sequence[int]) -> Label:
        elapsed, bits = key[0], sum(word % (1 << 64) << 64 * place for place, word in enumerate(key[1:]))
        happened = frozenset(it for bit, it in enumerate(self._watched, _COMMAND_BITS) if bits >> bit & 1)
        return Label(bits % (1 << _COMMAND_BITS), happened, elapsed)

    def test(self, condition: Expr, poll: Poll) -> tuple[Library, array[int], str]:
        """`exploring.test_all` for a condition, with its scratch memory, and why it may give TROUBLE."""
        writer = Writer(self.layout, self._constants, 0)
        out = writer.begin(exploring.test)
        out.give(out.cast("zext", writer.seen(condition, writer.truth), "i1", "i64"))
        include(writer.module, exploring.test_all, True)
        return Library(writer.module, poll), array("q", bytes(8 * writer.scratch)), writer.refusal
