"""Attributes, items and iteration, by the rules of Python's own data model."""

import functools
import operator
import re
from collections.abc import Callable, Hashable
from enum import Enum, EnumType
from types import FunctionType, MappingProxyType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...base.parameters import Parameters
from ...base.tracing import is_of_a_library, is_of_python
from ..arrays import machine
from .arithmetic import KNOWN, Arithmetic, is_constant, is_foldable
from .facts import CONTAINERS, fingerprint
from .loading import attributes, is_object, is_plain_class
from .memory import OWN_STATE, class_of, is_number
from .values import (
    BROKEN,
    TWINS,
    UNSET,
    Closure,
    Figure,
    Generator,
    Method,
    Obstacle,
    Primitive,
    Shape,
    View,
    is_library,
    obstacle_for,
    twin,
)

_MOST_UNROLLED = 64
_MISSING = object()
_WITHOUT_METHODS = Closure, Generator, FunctionType, Method, type, ModuleType, range, type(None)
_SPECIAL = {"__iter__": "loops over", "__getitem__": "looks something up in"}


class Super(NamedTuple):
    after: type
    owner: Any


class Objects(Arithmetic):
    assumptions: list[tuple[Callable[[], Any], Hashable]]

    def assume(self, read: Callable[[], Any]) -> Any:
        """A constant. The program holds only while `read` gives the same."""
        value = read()
        self.assumptions.append((read, fingerprint(value)))
        return value

    def attribute(self, value: Any, name: str) -> Any:
        if name.startswith("__") and not name.endswith("__"):
            raise Obstacle(f"uses the name `{name}`", "begin it with one underscore")
        if not isinstance(value, Super):
            return self.cases(value, lambda one: self._attribute(one, name))
        owner = value.owner
        line = (owner if isinstance(owner, type) else class_of(owner)).__mro__
        if value.after not in line:
            self.give_up()
        return self._bound(_member(line[line.index(value.after) + 1 :], name), owner, name)

    def _attribute(self, one: Any, name: str) -> Any:
        cls = class_of(one)
        if isinstance(one, ModuleType | type):
            return self._global(one, name)
        if cls is str:
            return Method(self._global(str, name), one)
        if name in _parts(one):
            return getattr(one, name)
        if type(one) in (dict, MappingProxyType) and name in ("get", "keys", "values", "items"):
            return Method(getattr(TWINS["any mapping"], name), one)  # which needs no heap
        if isinstance(one, CONTAINERS) and not isinstance(one, tuple):
            return self.attribute(self.word(one), name)
        member = self._of_class(cls, name)
        inherited = functools.partial(self._bound, member, one, name)
        if not isinstance(member, property):
            if isinstance(one, Figure) and self._has_field(one, name):
                return self.unless_unset(self.read(one, name), inherited)
            is_known = isinstance(one, Enum) or (is_object(one) and not isinstance(one, Figure))
            if is_known and name in attributes(one):
                return self.assume(lambda: attributes(one).get(name))
        return inherited()

    def _global(self, owner: ModuleType | type, name: str) -> Any:
        """Of a module or a class."""
        if not hasattr(owner, name):
            self.throw(AttributeError)
        if twin(owner) and isinstance(member := _member(_line(owner), name), staticmethod):
            return member.__func__
        is_fixed = (
            is_of_python(owner) if isinstance(owner, type) else is_of_a_library(owner.__name__)
        )
        if is_fixed or isinstance(getattr(owner, name), MethodType):
            return getattr(owner, name)
        return self.assume(lambda: getattr(owner, name))

    def _has_field(self, one: Figure, name: str) -> bool:
        shape = next(iter(one.kind))
        return isinstance(shape, Shape) and name in self.facts.fields(shape)

    def unless_unset(self, value: Any, otherwise: Callable[[], Any]) -> Any:
        if not (isinstance(value, Figure) and self.facts.unset in value.kind):
            return otherwise() if value is UNSET else value
        is_unset = self.holds(machine.EQUAL, value, UNSET)
        return self.choose(is_unset, otherwise, lambda: self.without(value, UNSET))

    def without(self, value: Any, constant: Any) -> Any:
        if not isinstance(value, Figure):
            return value
        return self.fetch(value.place, value.kind - {self.facts.label(constant)}, [])

    def _of_class(self, cls: Any, name: str) -> Any:
        """What its twin has, unless that is more than the class itself has."""
        if not isinstance(cls, type):
            return _member(TWINS[cls].__mro__, name)
        real, own = _member(cls.__mro__, name), twin(tuple if issubclass(cls, tuple) else cls)
        if not isinstance(own, type):
            is_known = is_plain_class(cls) or issubclass(cls, Enum) or cls is type(None)
            if not is_known or isinstance(cls.__getattribute__, FunctionType):
                return TWINS.get((cls, name)) or self._lacks(cls, name)
            return real
        if issubclass(cls, tuple) and isinstance(real, FunctionType | property):
            return real  # a named tuple's own
        member, is_inner = _member(own.__mro__, name), re.match("_[^_]", name)
        if is_inner or real is _MISSING:
            return member if is_inner else real
        return self._lacks(cls, name) if member is _member([object], name) else member

    def _lacks(self, cls: type, name: str) -> Any:
        what = "a bank" if isinstance(cls, str) else getattr(cls, "_called", f"a {cls.__name__}")
        use = _SPECIAL.get(name, f"uses `{name}` of")
        raise obstacle_for(cls)(f"{use} {what}", "write it with lists, dicts and arithmetic")

    def _bound(self, member: Any, owner: Any, name: str) -> Any:
        cls = class_of(owner)
        if member is _MISSING or isinstance(member, MemberDescriptorType):  # or an empty slot
            # A twin has its own name for it, since Python itself must never call a twin.
            fallback = getattr(_line(cls)[0], "_any_other", _member(_line(cls), "__getattr__"))
            if fallback is _MISSING and isinstance(owner, View):
                self._lacks(cls, name)
            if fallback is _MISSING or fallback is _member(Parameters.__mro__, "__getattr__"):
                self.throw(AttributeError)
            return self.call(fallback, [owner, name])
        if isinstance(member, FunctionType | Primitive):
            return Method(member, owner)
        if isinstance(member, property):
            return self.call(member.fget, [owner])
        if isinstance(member, functools.cached_property):
            self.set_attribute(owner, name, value := self.call(member.func, [owner]))
            return self.attribute(owner, name) if isinstance(value, list | dict) else value
        if isinstance(member, staticmethod | classmethod):
            function = member.__func__
            return (
                function
                if isinstance(member, staticmethod)
                else Method(function, owner if isinstance(owner, type) else cls)
            )
        if name == "__init__" and member is object.__init__:
            return Primitive(lambda _: None)
        if hasattr(member, "__get__"):
            self._lacks(cls, name)
        return self.assume(lambda: _member(_line(cls), name))

    def special(self, value: Any, name: str) -> Any:
        cls = class_of(value)
        if is_number(value) or cls is str or isinstance(value, _WITHOUT_METHODS):
            return None
        if isinstance(value, CONTAINERS) and not isinstance(value, tuple):
            return self.cases(self.word(value), lambda one: self.special(one, name))
        if isinstance(cls, type) and _member(cls.__mro__, name) is _member([object], name):
            return None
        member = self._of_class(cls, name)
        return Method(member, value) if isinstance(member, FunctionType | Primitive) else None

    def set_attribute(self, owner: Any, name: str, value: Any) -> None:
        self.cases(owner, lambda one: self._set_attribute(one, name, value))

    def _set_attribute(self, one: Any, name: str, value: Any) -> None:
        member, setter = (_member(_line(class_of(one)), x) for x in (name, "__setattr__"))
        if not isinstance(one, Figure) and not isinstance(setter, Primitive):
            raise Obstacle(f"sets `{name}` on something that is not its own", OWN_STATE)
        if isinstance(member, property):
            self.call(member.fset or self.give_up(), [one, value])
        elif hasattr(member, "__set__") and not isinstance(member, MemberDescriptorType):
            self._lacks(class_of(one), name)
        elif not isinstance(setter, FunctionType | Primitive):
            has_room = member is not _MISSING or getattr(class_of(one), "__dictoffset__", False)
            if not (
                isinstance(next(iter(one.kind)), Shape)
                and (has_room or is_library(self.frame.function))
            ):
                self.give_up()
            self.write(one, name, value)
        else:
            self.call(setter, [one, name, value])

    def send(self, value: Any, name: str, *arguments: Any) -> Any:
        """Call a special method."""

        def work(one: Any) -> Any:
            if not (method := self.special(one, name)):
                if one is None or is_number(one):
                    self.throw(TypeError)
                self._lacks(class_of(one), name)
            return self.call(method, arguments)

        return self.cases(value, work)

    def item(self, owner: Any, key: Any) -> Any:
        def work(one: Any, index: Any) -> Any:
            if (
                _is_known(one) or (class_of(one) in (str, np.ndarray) and is_foldable(one))
            ) and is_foldable(index):
                found = self.fold(operator.getitem, [one, index])
                is_new = type(one) is list and isinstance(index, slice)
                return self.display(found) if is_new else found
            return self.send(one, "__getitem__", index)

        return self.cases(owner, lambda one: self._by_key(one, key, work))

    def contains(self, owner: Any, key: Any) -> Any:
        def work(one: Any, item: Any) -> Any:
            keys = list(one) if type(one) in (dict, MappingProxyType) else one
            if is_foldable(keys) and is_foldable(item):
                return self.fold(operator.contains, [one, item])
            is_short = type(one) in KNOWN and (len(one) <= 16 or not is_constant(keys))
            if not is_short and self.special(one, "__contains__"):
                return self.truth(self.send(one, "__contains__", item))
            return self.call(TWINS[operator.contains], [one, item])

        return self.cases(owner, lambda one: self._by_key(one, key, work))

    def _by_key(self, one: Any, key: Any, work: Callable[[Any, Any], Any]) -> Any:
        if isinstance(one, Figure | View) and class_of(one) is not str:
            return work(one, key)
        return self.cases(key, lambda index: work(one, index))

    def iterate(self, value: Any, consume: Callable[[Any], None]) -> None:
        """Compile `consume` for its items: in a loop, or once for each of a few known ones."""
        if value is BROKEN:
            self.choose(self.truth(value), lambda: consume(BROKEN), lambda: None)
        else:
            self.cases(value, lambda one: self._iterate(one, consume))

    def _iterate(self, one: Any, consume: Callable[[Any], None]) -> None:
        if isinstance(one, Generator):
            if one.is_used or one.loop != self.current_loop:
                raise Obstacle("takes from a generator more than once", "make it a list")
            one.is_used = True
            return one.run(consume)
        if _is_known(one) and (
            len(one) <= _MOST_UNROLLED or not is_constant(one) or type(one) is str
        ):
            for item in list(one):
                consume(item)
        elif type(one) is range:
            self.iterate(self.call(TWINS[range], [one.start, one.stop, one.step]), consume)
        elif type(one) is tuple:
            self.iterate(self.word(one), consume)
        else:
            self.iterate(self.send(one, "__iter__"), consume)


def _is_known(one: Any) -> bool:
    """Whether the compiler has its items in hand."""
    is_tuple = isinstance(one, tuple) and not isinstance(one, Method)
    return is_tuple or type(one) in (*KNOWN, str, range) or isinstance(one, EnumType)


def _parts(one: Any) -> Any:
    """The names of its attributes that the compiler has in hand."""
    if isinstance(one, slice | range):
        return "start", "stop", "step"
    if isinstance(one, Enum):
        return "name", "value"
    return vars(one) if isinstance(one, View) else getattr(type(one), "_fields", ())


def _member(classes: Any, name: str) -> Any:
    return next((vars(cls)[name] for cls in classes if name in vars(cls)), _MISSING)


def _line(cls: Any) -> tuple[type, ...]:
    """The classes in which its members are looked up."""
    own = TWINS.get(cls)
    return (own if isinstance(own, type) else cls).__mro__
