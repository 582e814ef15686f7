"""Structured Text on its own: a scope made from declarations, and code run by the simulator's interpreter."""

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.system import Part, Role, System, Variable
from blockwright.model.code import Var
from blockwright.model.datatypes import BOOL, INT, REAL, Array, Enumeration, Field, Structure, default
from blockwright.model.st.compiler import compile_algorithm, compile_expression, compile_type, compile_value
from blockwright.model.st.scope import Origin, Routine, Scope

ORIGIN = Origin("algorithm test", line=10)
COLOUR = Enumeration("paint::Colour", ("RED", "GREEN", "BLUE"))
POINT = Structure(
    "Point", (Field("x", INT, 1), Field("y", REAL, 0.0), Field("flags", Array(BOOL, 0, 1), (False, True)))
)


class Declared(Scope):
    """`declarations` reads `a: INT := 1; b: ARRAY[0..3] OF BOOL`. Each routine is a method, given by its text."""

    def __init__(self, declarations="", routines=()):
        self.variables, self.initial = {}, {}
        self.routines = {text.split()[1].lower(): text for text in routines}
        for declaration in filter(str.strip, declarations.split(";")):
            head, _, initial = declaration.partition(":=")
            names, _, type_name = head.partition(":")
            datatype = compile_type(type_name.strip(), "", self, ORIGIN).value
            for name in map(str.strip, names.split(",")):
                self.variables[name.lower()] = Var(datatype, name)
                self.initial[name] = (
                    compile_value(initial, datatype, self, ORIGIN).value.value if initial else default(datatype)
                )

    def variable(self, name):
        return self.variables.get(name.lower())

    def datatype(self, name):
        return {"colour": COLOUR, "paint::colour": COLOUR, "point": POINT}.get(name.lower())

    def routine(self, name):
        text = self.routines.get(name.lower())
        return text and Routine(text.split()[1], text, self, Origin(f"method {text.split()[1]}"))

    def names(self):
        return self.initial


def codes(compiled):
    return [diagnostic.code for diagnostic in compiled.diagnostics]


def checked(text, declarations="", routines=()):
    return compile_algorithm(text, Declared(declarations, routines), ORIGIN)


def step_of(text, scope):
    compiled = compile_algorithm(text, scope, ORIGIN)
    assert compiled.value is not None, compiled.diagnostics
    variables = tuple(
        Variable(var.name, var.type, scope.initial[var.name], Role.DATA) for var in scope.variables.values()
    )
    return Interpreter(System("test", "event", variables, (Part("", compiled.value),), ())).start()


def execute(text, declarations, routines=()):
    """The variables after the algorithm has run once."""
    scope = Declared(declarations, routines)
    return dict(zip(scope.initial, step_of(text, scope).state, strict=True))


def value_of(text, declarations=""):
    """An expression's type, by name, and its value."""
    compiled = compile_expression(text, Declared(declarations), ORIGIN)
    assert compiled.value is not None, compiled.diagnostics
    datatype = compiled.value.type
    return str(datatype), execute(f"result := {text};", f"{declarations}; result: {datatype}")["result"]
