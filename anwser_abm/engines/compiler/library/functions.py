"""Python's functions on objects of any kind."""

import dataclasses
import operator
from typing import Any

import numpy as np

from ....simulation.bank import Bank
from ..arithmetic import KNOWN
from ..expressions import OPERATORS
from ..memory import class_of, is_number
from ..statements import Statements as Compiler
from ..values import BANK, TWINS, Figure, Obstacle, View, primitive, twin_of


@twin_of(len)
@primitive
def _len(c: Compiler, items: Any) -> Any:
    is_known = type(items) in (*KNOWN, np.ndarray) or isinstance(items, tuple)
    return c.fold(len, [items]) if is_known else c.send(items, "__len__")


@twin_of(isinstance)
@primitive
def _isinstance(c: Compiler, value: Any, wanted: Any) -> Any:
    def case(one: Any) -> bool:
        if type(one) is wanted:  # a twin asks for a view
            return not isinstance(one, Figure)
        classes = one.kind if isinstance(one, Figure) and is_number(one) else [_type_of(one)]
        answers = {c.fold(issubclass, [cls, wanted]) for cls in classes}
        if len(answers) > 1:
            raise Obstacle("asks for the type of a number that may have several", "leave that out")
        return answers.pop()

    return c.cases(value, case)


@twin_of(type)
@primitive
def _type(c: Compiler, value: Any) -> Any:
    def case(one: Any) -> type:
        if isinstance(one, View) or (
            isinstance(one, Figure) and is_number(one) and len(one.kind) > 1
        ):
            raise Obstacle("asks for a type that is not sure", "use isinstance")
        return _type_of(one)

    return c.cases(value, case)


def _type_of(one: Any) -> Any:
    cls = class_of(one)
    return Bank if cls is BANK else getattr(cls, "_stands_for", cls)


@twin_of(getattr)
def _getattr(owner: Any, name: str, *default: Any) -> Any:
    if not default:
        return _attribute(owner, name)
    try:
        return _attribute(owner, name)
    except AttributeError:
        return default[0]


@twin_of(hasattr)
def _hasattr(owner: Any, name: str) -> bool:
    try:
        _attribute(owner, name)
    except AttributeError:
        return False
    return True


@primitive
def _attribute(c: Compiler, owner: Any, name: Any) -> Any:
    return c.switch(name, lambda text: c.attribute(owner, text))


@twin_of(setattr)
@primitive
def _setattr(c: Compiler, owner: Any, name: Any, value: Any) -> None:
    c.switch(name, lambda text: c.set_attribute(owner, text, value))


@twin_of(slice)
@primitive
def _slice(c: Compiler, *parts: Any) -> slice:
    return c.fold(lambda: slice(*parts), [])


@twin_of("dataclass.__eq__")
def _same_fields(one: Any, other: Any) -> bool:
    return one is other or (type(one) is type(other) and _compared(one) == _compared(other))


@primitive
def _compared(c: Compiler, owner: Any) -> Any:
    def case(one: Any) -> tuple[Any, ...]:
        fields = dataclasses.fields(class_of(one))
        return tuple(c.attribute(one, field.name) for field in fields if field.compare)

    return c.cases(owner, case)


@twin_of(dataclasses.replace)
@primitive
def _replace(c: Compiler, owner: Any, /, **changes: Any) -> Any:
    def case(one: Any) -> Any:
        names = [field.name for field in c.fold(dataclasses.fields, [class_of(one)]) if field.init]
        return c.call(
            class_of(one), [], **{name: c.attribute(one, name) for name in names} | changes
        )

    return c.cases(owner, case)


def _operator(name: str) -> Any:
    return primitive(lambda c, *operands: c.operate(name, *operands))


TWINS.update({getattr(operator, f"__{name}__"): _operator(name) for name in OPERATORS.values()})


@twin_of(operator.contains)
def _contains(items: Any, wanted: Any) -> bool:
    assert wanted == wanted
    return any(item == wanted for item in items)


@twin_of(operator.attrgetter)
def _attrgetter(name: str) -> Any:
    assert "." not in name
    return lambda owner: getattr(owner, name)


@twin_of(operator.itemgetter)
def _itemgetter(key: Any) -> Any:
    return lambda owner: owner[key]
