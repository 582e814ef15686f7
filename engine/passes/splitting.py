"""Splitting arrays and structures into scalars."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from blockwright.engine.passes.terms import Term, Terms
from blockwright.model.datatypes import Array, DataType, Structure, Value, default, limits

Tree: TypeAlias = "Term | tuple[Tree, ...]"  # a value of any type, shaped as `Value` is


def components(datatype: DataType) -> list[tuple[str, DataType]] | None:
    """What follows a variable's name for each element or member, and its type. None for a scalar."""
    match datatype:
        case Array():
            return [(f"[{index}]", datatype.element) for index in range(datatype.low, datatype.high + 1)]
        case Structure():
            return [(f".{field.name}", field.type) for field in datatype.fields]
    return None


def scalars(
    name: str, datatype: DataType, position: tuple[int, ...] = ()
) -> Iterator[tuple[str, DataType, tuple[int, ...]]]:
    """The name, the type and the position of each scalar in a variable."""
    inner = components(datatype)
    if inner is None:
        yield name, datatype, position
    for index, (suffix, component) in enumerate(inner or ()):
        yield from scalars(name + suffix, component, (*position, index))


def assembled(datatype: DataType, terms: Iterator[Term]) -> Tree:
    """The tree of a type whose scalars are these, in the order of `scalars`."""
    inner = components(datatype)
    return next(terms) if inner is None else tuple(assembled(component, terms) for _, component in inner)


def scalars_of(tree: Tree) -> list[Term]:
    return [tree] if isinstance(tree, Term) else [term for branch in tree for term in scalars_of(branch)]


def value_at(value: Value, position: tuple[int, ...]) -> Value:
    for index in position:
        assert isinstance(value, tuple)
        value = value[index]
    return value


def with_value_at(value: Value, position: tuple[int, ...], new: Value) -> Value:
    if not position:
        return new
    assert isinstance(value, tuple)
    index = position[0]
    return (*value[:index], with_value_at(value[index], position[1:], new), *value[index + 1 :])


def constant(terms: Terms, datatype: DataType, value: Value) -> Tree:
    found = (terms.const(scalar, value_at(value, position)) for _, scalar, position in scalars("", datatype))
    return assembled(datatype, found)


def chosen(terms: Terms, condition: Term, then: Tree, otherwise: Tree) -> Tree:
    if then is otherwise or condition.is_const:
        return then if condition.value else otherwise
    if isinstance(then, Term):
        assert isinstance(otherwise, Term)
        return terms.choice(condition, then, otherwise)
    assert isinstance(otherwise, tuple)
    return tuple(chosen(terms, condition, *pair) for pair in zip(then, otherwise, strict=True))


def selections(terms: Terms, array: Array, index: Term) -> list[tuple[int, Term]]:
    """Each position that an index can select, and the condition under which it does."""
    low, high = (index.value, index.value) if index.is_const else limits(index.type) or (array.low, array.high)
    assert isinstance(low, int) and isinstance(high, int)
    values = range(max(low, array.low), min(high, array.high) + 1)
    return [(value - array.low, terms.compare("eq", index, value)) for value in values]


def element(terms: Terms, array: Array, elements: tuple[Tree, ...], index: Term) -> Tree:
    result = constant(terms, array.element, default(array.element))
    for position, condition in reversed(selections(terms, array, index)):
        result = chosen(terms, condition, elements[position], result)
    return result


def converted(terms: Terms, tree: Tree, source: DataType, target: DataType) -> Tree:
    """An array is converted element by element, and cut or filled up to the target's length."""
    if isinstance(tree, Term):
        return terms.apply("convert", target, (tree,))
    if not (isinstance(source, Array) and isinstance(target, Array)):
        return tree
    kept = [converted(terms, item, source.element, target.element) for item in tree[: target.length]]
    return *kept, *[constant(terms, target.element, default(target.element))] * (target.length - len(kept))
