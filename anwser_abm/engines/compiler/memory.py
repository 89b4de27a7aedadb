"""How values are stored, and how the compiler tells apart all that a place may hold."""

import struct
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from ..arrays import layout as m
from ..arrays import machine
from ..arrays.plan import START
from .facts import CONTAINERS, HEADER, Facts, fingerprint, is_container
from .flow import Edge, Flow, Variables
from .loading import Loader, Root, as_float, foreign, is_fixed, is_object, parts_of
from .steps import NOWHERE
from .values import (
    BANK,
    LOAN,
    NUMBERS,
    UNSET,
    Closure,
    Figure,
    Frame,
    Generator,
    Kind,
    Label,
    Obstacle,
    Place,
    Shape,
    Unknown,
    View,
)

_IS_SET = -2  # in place of a frame, for what is known of fields
OWN_STATE = "keep all state on self, set up in `start`"


class Memory(Flow):
    def __init__(self, facts: Facts, sizes: list[int], sample: Loader) -> None:
        """The `sample` shows the kind of each root when that is first read."""
        super().__init__(facts, sizes)
        self.sample = sample
        self.constants: dict[Place, float] = {}
        self.roots: dict[Hashable, Root] = {}
        self.fixed_places: set[Place] = set()  # that always hold the same object
        self.hook: Hashable = None
        self.allocations = 0  # so far
        self.effects: list[Frame] = []  # of each write and draw so far
        self.in_any_order: list[Place] = []  # sets that are only being summed, or the like
        self._displays: dict[int, tuple[int, Any]] = {}

    @abstractmethod
    def call(self, function: Any, arguments: Iterable[Any], /, **keywords: Any) -> Any: ...

    def word(self, value: Any) -> Figure:
        if isinstance(value, Figure):
            return value
        if type(value) in NUMBERS:
            return self.constant(as_float(value), type(value))
        if isinstance(value, View) and (keep := getattr(type(value), "_kept", None)):
            return self.word(self.call(keep, [value]))
        if (parts := parts_of(value)) is not None:
            shape = Shape(type(value), len(parts), self.site())
            words, new = [self.word(part) for part in parts], self.new(shape)
            for n, word in enumerate(words):
                self.facts.widen(shape, str(n), by=word.kind)
                self.emit(machine.COPY, self.field(new, shape, str(n)), word)
            return new
        if id(value) in self._displays:
            self.facts.widen("on the heap", self._displays[id(value)][0])
            return self.word(self.call(type(value), [value]))
        if isinstance(value, tuple) and any(isinstance(item, Figure) for item in value):
            return self.word(self.call(tuple, [self.call(list, [value])]))
        if isinstance(value, CONTAINERS):
            return self.root(fingerprint(value), lambda _: value, is_shared=True)
        if isinstance(value, Generator) or (isinstance(value, Closure) and value.outer):
            value = Unknown("keeps a generator or an inner function", "keep a list, or a method")
            if self.hook == START:  # Python can run that
                _usable(value)
        elif not (is_fixed(value) or is_object(value) or isinstance(value, Closure)):
            value = foreign(value)
        return self.constant(self.facts.word(label := self.facts.label(value)), label)

    def constant(self, word: float, atom: Any) -> Figure:
        place = self.column(m.SINGLES, struct.pack("d", word))
        self.constants[place] = word
        return Figure(place, frozenset([atom]))

    def root(
        self,
        key: Hashable,
        read: Callable[[Any], Any],
        region: int = m.SINGLES,
        is_shared: bool = False,
    ) -> Figure:
        """What `read` takes from each opening."""
        key = self.facts.number(key)
        if key not in self.roots:
            self.roots[key] = Root(self.column(region, ("root", key)), read, is_shared)
            self.sample.learn(key, self.roots[key])
        return Figure(self.roots[key].place, self.facts.kind("root", key))

    def display(self, value: Any) -> Any:
        """A list or dict that the code spells out. It stays here unless stored or changed."""
        site = self.site()
        self._displays[id(value)] = site, value
        return self.call(type(value), [value]) if self.facts.kind("on the heap", site) else value

    # Objects on the heap.

    def new(self, shape: Shape) -> Figure:
        self.allocations += 1
        size = max(shape.size or len(self.facts.fields(shape)), 1)
        blank = 0.0 if is_container(shape) else UNSET
        return self.compute(machine.NEW, [shape], blank, size, self.facts.tag(shape))

    def field(self, owner: Figure, shape: Shape, name: str) -> Place:
        return self.at(Place(m.HEAP, self.facts.offset(shape, name)), owner)

    def at(self, column: Place, owner: Figure) -> Place:
        """A field of this object, or a figure of this bank or loan."""
        if owner.place.region != m.SINGLES:
            owner = self.compute(machine.COPY, owner.kind, owner)
        return column._replace(pointer=owner.place.column)

    def read(self, owner: Figure, name: str) -> Any:
        """A field of objects of one class."""
        shapes = list(owner.kind)
        place = self.field(owner, shapes[0], name)
        if is_container(shapes[0]) and name in HEADER:
            return self.fetch(place, frozenset([int]), [(shape, name) for shape in shapes])
        self.facts.widen("read", shapes[0][:2], by=[name])
        unset = {self.facts.unset}
        kind = frozenset().union(*(self.facts.kind(shape, name) or unset for shape in shapes))
        if self.variables.get((_IS_SET, (owner.place, name))) is True:
            kind -= unset
        return self.fetch(place, kind, [(shape, name) for shape in shapes])

    def fetch(self, place: Place, kind: Kind, keys: list[Any]) -> Any:
        """It needs a copy only if this hook may write there."""
        if len(kind) == 1 and isinstance(label := next(iter(kind)), Label):
            return label.value
        kind = frozenset(
            type(x.value) if isinstance(x, Label) and type(x.value) in NUMBERS else x for x in kind
        )
        if any(self.facts.kind("written", self.hook, key) for key in keys):
            return self.compute(machine.COPY, kind, place)
        return Figure(place, kind)

    def write(self, owner: Figure, name: str, value: Any) -> None:
        word = self.word(value)
        for shape in self.writable(owner):
            if not (is_container(shape) or self.facts.kind(shape, name)):
                self.facts.widen(shape, name, by=[self.facts.unset])
            self.facts.widen(shape, name, by=word.kind)
            self.facts.widen("written", self.hook, (shape, name))
        self.emit(machine.STORE, self.field(owner, shape, name), word)
        if owner.place in self.fixed_places:
            self.variables = self.variables | {(_IS_SET, (owner.place, name)): True}

    def fields_that_are_set(self) -> Variables:
        """On every way that leads here, so that they need no test from now on."""
        return {key: x for key, x in self.variables.items() if key[0] == _IS_SET and x is True}

    def writable(self, owner: Figure) -> Kind:
        if any(shape.is_shared for shape in owner.kind):
            raise Obstacle("changes something that all crises share", OWN_STATE)
        if any(self.facts.kind("viewed", shape) for shape in owner.kind):
            raise Obstacle("changes an array that it also takes a part of", "copy that part")
        self.effects.append(self.frame)
        return owner.kind

    def resize(self, owner: Figure) -> None:
        for shape in owner.kind:
            self.facts.widen("written", self.hook, (shape, "_length"))

    def held(self, owner: Figure, part: str) -> Kind:
        """The kind of a container's items, keys or values."""
        return frozenset().union(*(self.facts.kind(shape, part) for shape in owner.kind))

    def hold(self, owner: Figure, part: str, value: Any) -> Figure:
        word = self.word(value)
        for shape in self.writable(owner):
            self.facts.widen(shape, part, by=word.kind)
        return word

    # Telling apart.

    def cases(self, value: Any, work: Callable[[Any], Any]) -> Any:
        """Compile the work once for each class that the value may have.

        It gets a figure of numbers, of texts, of banks or of one class, or else a constant.
        """
        if not isinstance(value, Figure):
            return work(_usable(value))
        groups = self._groups(value)
        if len(groups) == 1:
            return work(self._narrowed(groups[0][1]))
        edges: list[Edge] = []
        obstacles = []
        for n, (test, one) in enumerate(groups, 1):
            other = self.split(*test) if n < len(groups) else None
            try:
                self.branch(edges, lambda: work(self._narrowed(one)))  # noqa: B023
            except Obstacle as obstacle:  # such as a text in a sum, which need never come about
                obstacles.append(obstacle)
                self.emit(machine.GIVE_UP, NOWHERE).then = None
            if other:
                self.land([other])
        if obstacles and not edges:
            raise obstacles[0]
        return self.land(edges) if groups else self.give_up()

    def _groups(self, value: Figure) -> list[tuple[Any, Any]]:
        """Each with its test. Texts come last, and so need none."""
        by_tag: dict[int, set[Any]] = {}
        for atom in value.kind:
            tag = self.facts.tag(atom) if isinstance(atom, Shape) else _TAGS.get(atom)
            if tag is not None:
                by_tag.setdefault(tag, set()).add(atom)
        groups: list[tuple[Any, Any]] = [
            ((machine.HAS_TAG, value, 0.0, tag), Figure(value.place, frozenset(by_tag[tag])))
            for tag in sorted(by_tag)
        ]
        others = [x for x in value.kind if isinstance(x, Label) and type(x.value) is not str]
        groups += [((machine.EQUAL, value, x), x) for x in self.facts.labels(frozenset(others))]
        if texts := value.kind.difference(others, *by_tag.values()):
            groups.append((None, Figure(value.place, texts)))
        return groups

    def _narrowed(self, one: Any) -> Any:
        if one is UNSET:
            self.give_up()
        if not isinstance(one, Figure):
            return _usable(one)
        atom = next(iter(one.kind))
        if isinstance(atom, Label) and len(one.kind) == 1:
            return atom.value
        if not isinstance(atom, Shape) or atom.size is None:
            return one
        parts = [self.read(one, str(n)) for n in range(atom.size)]
        return tuple(parts) if atom.cls is tuple else atom.cls(*parts)


_TAGS: dict[Any, int] = dict.fromkeys(NUMBERS, m.NUMBER) | {BANK: m.BANK, LOAN: m.LOAN}


def _usable(value: Any) -> Any:
    if isinstance(value, Unknown):
        raise value.obstacle(value.what, value.fix)
    return value


def class_of(value: Any) -> Any:
    """Of one case. For a figure of numbers, it is one of their types."""
    if not isinstance(value, Figure):
        return type(value)
    atom = next(iter(value.kind))
    if isinstance(atom, Shape):
        return atom.cls
    return min(value.kind, key=str) if atom in _TAGS else str


def is_number(value: Any) -> bool:
    return value.kind <= NUMBERS if isinstance(value, Figure) else type(value) in NUMBERS
