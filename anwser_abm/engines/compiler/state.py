"""What a hook sees in place of `self`. The state that `start` has set up becomes memory."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...simulation.books.behavior import Behavior
from ..arrays import machine as m
from . import opening
from .opening import Memory
from .sandbox import Forbidden, Sandbox
from .stage import Stage
from .stand_ins import Bank, Banks, Keyed, Loans, Model, Name
from .tracer import Loop, Place, Symbol, Unsupported, refusing

_DECLARE = "in `start`, make it a number, a set of banks, or a dict with a number for each bank"


class ByBank(Keyed):
    """A dict of numbers, or a set. NaN marks a bank that is not in it."""

    def __init__(self, stage: Stage, column: Place, memory: Memory) -> None:
        super().__init__(self._present)
        self._stage, self._column = stage, column
        is_empty = memory.kind == opening.EMPTY
        self._by_name = None if is_empty else memory.kind == opening.BY_NAME  # until a key tells
        shape: tuple[Any, bool] = memory.shape or (None, False)
        self._default, self._keeps_default = shape

    def _present(self) -> Iterator[Any]:
        self._check_keys(bool(self._by_name))
        return (bank.name if self._by_name else bank for bank, _ in self._entries())

    def _entries(self) -> Iterator[tuple[Bank, Symbol]]:
        """In the system's order, which need not be the dict's. So such a loop may only read."""
        tracer = self._stage.tracer
        for bank in Banks.listed(self._stage, "all").turns():
            value = tracer.emit(m.COPY, bank.figure(self._column.column))
            if value == value:
                tracer.may_write, tracer.unordered = False, bank.at.loop
                yield bank, value

    def values(self) -> Loop:
        return Loop(lambda: (value for _, value in self._entries()))

    def _check_keys(self, by_name: bool) -> None:
        if self._by_name not in (None, by_name):
            raise Unsupported("has both banks and names as keys", "use banks as the keys")
        self._by_name = by_name

    def _place(self, key: Any) -> Place:
        if self._by_name and isinstance(key, str):
            key = Model(self._stage).banks[key].name
        bank = key.bank if isinstance(key, Name) else key
        if not isinstance(bank, Bank):
            raise Unsupported("gives an empty dict other keys than banks", "fill it in `start`")
        self._check_keys(isinstance(key, Name))
        return bank.at._replace(column=self._column.column)

    def _read(self, key: Any) -> Symbol | None:
        value = self._stage.tracer.emit(m.COPY, Symbol(self._stage.tracer, self._place(key)))
        return value if value == value else None

    def __getitem__(self, key: Any) -> Any:
        if (value := self._read(key)) is not None:
            return value
        assert self._default is not None
        if self._keeps_default:
            self._stage.tracer.emit(m.COPY, self._default, out=self._place(key))
        return self._default

    def __setitem__(self, key: Any, value: Any) -> None:
        assert not isinstance(value, Symbol) or value == value
        self._stage.tracer.write(m.COPY, value, 0, self._place(key))

    def __contains__(self, key: Any) -> bool:
        return self._read(key) is not None

    def __bool__(self) -> bool:
        return self.size() > 0

    def size(self) -> Symbol:
        tracer = self._stage.tracer
        total = tracer.emit(m.COPY, 0)
        for _ in self._entries():
            tracer.emit(m.ADD, total, 1, out=total.place)
        return total

    def get(self, key: Any, default: Any = None) -> Any:
        return default if (value := self._read(key)) is None else value

    def add(self, key: Any) -> None:
        self[key] = 1

    def discard(self, key: Any) -> None:
        self[key] = float("nan")


class ByLoan:
    def __init__(self, present: ByBank, column: Place, as_lender: bool) -> None:
        self._present, self._column, self._as_lender = present, column, as_lender

    def __getitem__(self, bank: Bank) -> Loans:
        assert bank in self
        return Loans(bank, self._as_lender, self._column)

    def __contains__(self, bank: Bank) -> bool:
        return bank in self._present

    __iter__ = __getattr__ = __setitem__ = __bool__ = __eq__ = refusing(
        "reshapes a dict of loans", "change one loan's number"
    )


class ByKey(Mapping[str, Symbol]):
    """A dict of numbers whose keys are fixed, such as the assets."""

    def __init__(self, numbers: dict[str, Symbol]) -> None:
        self._numbers = numbers

    def __getitem__(self, key: str) -> Symbol:
        return self._numbers[key].tracer.emit(m.COPY, self._numbers[key])

    def __setitem__(self, key: str, value: Any) -> None:
        if key not in self._numbers:
            raise Unsupported(f"adds the key {key!r} to a dict", "give it all its keys in `start`")
        self._numbers[key].tracer.write(m.COPY, value, 0, self._numbers[key].place)

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


class Self:
    """The base of a copied class. Numbers are read from memory, and written to it."""

    intervene, react, price_factor = Behavior.intervene, Behavior.react, Behavior.price_factor
    report, is_waiting = Behavior.report, Behavior.is_waiting

    def __init__(
        self, stage: Stage, sandbox: Sandbox, owner: str, state: dict[str, Memory]
    ) -> None:
        vars(self).update(_stage=stage, _owner=owner, _numbers={})
        vars(self).update(
            model=Model(stage), rng=Forbidden("rng"), banks=Banks.listed(stage, "own", owner)
        )
        for name, memory in state.items():
            key = "state", owner, name
            if memory.kind in (opening.NUMBER, opening.FLAG):
                self._numbers[name] = stage.single(key), memory.kind == opening.FLAG
            elif memory.kind == opening.CONSTANT:
                vars(self)[name] = sandbox.admit(memory.values, f"self.{name}")
            else:
                vars(self)[name] = _container(stage, key, memory)

    def __getattribute__(self, name: str) -> Any:
        """A number on the instance must come before a default on its class."""
        numbers = object.__getattribute__(self, "__dict__").get("_numbers", ())
        if name not in numbers:
            return object.__getattribute__(self, name)
        value = numbers[name][0].tracer.emit(m.COPY, numbers[name][0])
        return bool(value) if numbers[name][1] else value

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._numbers or self._numbers[name][1] != isinstance(value, bool):
            raise Unsupported(f"sets self.{name}", _DECLARE)
        self._stage.tracer.write(m.COPY, value, 0, self._numbers[name][0].place)

    def queue(self, place: Callable[[Bank], Any]) -> Loop:
        stage, tracer = self._stage, self._stage.tracer
        number = tracer.known["queues"] = tracer.known.get("queues", 0) + 1
        start = stage.single(("from", ("queue", str(number))))
        end, may_write = tracer.emit(m.COPY, start), tracer.may_write
        for bank in Banks.listed(stage, "by seniority", self._owner).turns():
            tracer.may_write = False
            if (key := place(bank)) is not None:
                tracer.emit(m.ENQUEUE, key, bank.figure(m.POSITION), out=end.place)
        tracer.may_write = may_write
        tracer.emit(m.SORT, start, end)
        return Banks(stage, start, end)


def _container(stage: Stage, key: tuple[str, ...], memory: Memory) -> Any:
    if memory.kind == opening.BY_KEY:
        return ByKey({name: stage.single((*key, name)) for name in memory.shape})
    by_bank = ByBank(stage, stage.tracer.column(m.BANKS, key), memory)
    if memory.kind not in (opening.BY_LENDER, opening.BY_BORROWER):
        return by_bank
    return ByLoan(
        by_bank, stage.tracer.column(m.LOANS, (*key, "")), memory.kind == opening.BY_LENDER
    )
