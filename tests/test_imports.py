"""Any module can be the first that a program imports: no two import each other while they load."""

import ast
from graphlib import TopologicalSorter

from support.sources import MODULES, tree_of


def loaded_with(statements):
    """The modules that these statements import at once: not in a function, and not for the type checker."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            named = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in named)
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            yield from loaded_with(node.orelse)
        elif not isinstance(node, ast.FunctionDef):
            yield from loaded_with(ast.iter_child_nodes(node))


def packages_of(name):
    return {name.rsplit(".", depth)[0] for depth in range(1, name.count(".") + 1)}


def test_no_modules_load_in_a_circle():
    needs = {}
    for name in MODULES:
        direct = set(loaded_with(tree_of(name).body))
        # Reaching a module loads the packages around it. Those around this one are loading already.
        around = {package for each in direct for package in packages_of(each)} - packages_of(name) - {name}
        needs[name] = (direct | around) & MODULES.keys()
    assert "blockwright.model.project" in needs["blockwright.model.rules.guards"]
    TopologicalSorter(needs).prepare()
