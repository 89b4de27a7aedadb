"""Brings all amounts to one unit, or stops.

A file may state a unit in a title, a header, a sign or a column. Scales that a column gives row
by row are converted. Any other difference needs the user's rate.
"""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError, Message, unknown, warn
from ...base.words import listing
from ..reading import way
from .columns import ANY, Columns
from .headers import fold
from .table import Read
from .units import BRACKETS, Unit, is_unit, split_unit, stated_unit, unit_in

_SIZES = {"ones": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9, "trillions": 1e12}
_POWERS = {str(3 * n): name for n, name in enumerate(_SIZES)}
_SIZES |= {"lakhs": 1e5, "crores": 1e7}
_FACTORS = {f"{size:.0f}": name for name, size in _SIZES.items()}
_OF_CURRENCIES = re.compile(r"currency|ccy|^curr?$|währung|devise")
_OF_UNITS = re.compile(r"(amount|value)?(units?|scal(e|ing)|einheit|in)")
_OF_POWERS = re.compile(r"(unit)?mult(iplier)?|scale|powercode")


class Statement(NamedTuple):
    """What one part of a file says of the unit."""

    where: str
    units: list[Unit]  # one for all rows, or one for each
    column: str = ""  # its title, if a column says it


def columns_of_units(columns: Columns, settled: Collection[int]) -> dict[int, Statement]:
    """By place. One that says the same of all rows comes first: another is then of the contract."""
    found = {}
    for place, title in enumerate(columns.titles[: columns.width]):
        some = columns.some_names(place)
        if place in settled or (some and not _units_under(title, some)):
            continue
        if read := _units_under(title, set(columns.names(place))):
            units = [read.get(name, Unit("", "")) for name in columns.names(place)]
            found[place] = Statement(f"{title!r} in {columns.grid.title}", units, title)
    return dict(sorted(found.items(), key=lambda item: len(set(item[1].units))))


def _units_under(title: str, texts: set[str]) -> dict[str, Unit]:
    """The unit that each of a column's texts stands for. None do, unless all of them can."""
    name, texts = fold(title), texts - {""}
    is_titled = _OF_UNITS.fullmatch(name) or _OF_POWERS.fullmatch(name)
    if is_titled and texts <= _FACTORS.keys() and texts - {"1"}:
        return {text: Unit(_FACTORS[text], "") for text in texts}
    if _OF_POWERS.fullmatch(name) and texts <= _POWERS.keys():
        return {text: Unit(_POWERS[text], "") for text in texts}
    are_codes = all(re.fullmatch("[A-Z]{3}", text) for text in texts)
    is_currency = _OF_CURRENCIES.search(name) or (
        are_codes and any(unit_in(text).currency for text in texts)
    )
    if is_currency and all(re.fullmatch(r"\D{1,20}|\d{3}", text) for text in texts):
        units = {x: unit_in(x) if is_unit(x) else Unit("", x.upper()) for x in texts}
    # On their own, B and M are more often ratings or sizes.
    elif all(map(is_unit, texts - {"units"})) and (is_titled or any(len(x) > 2 for x in texts)):
        units = {text: unit_in(text) for text in texts}
    else:
        return {}
    scale = "ones" if any(unit.scale for unit in units.values()) else ""  # as EUR is beside EUR m
    return {x: unit._replace(scale=unit.scale or scale) for x, unit in units.items()}


class Money:
    """Give it the banks first. Theirs is the unit of the results."""

    def __init__(self, rates: Mapping[str, float]) -> None:
        self._rates = {next(filter(None, unit_in(x)), x.upper()): r for x, r in rates.items()}
        self._rates |= {"ones": self._rates.pop("ONES")} if "ONES" in self._rates else {}
        if min(rates.values(), default=1) <= 0:
            raise InputError("Give each unit a worth above 0 in ", way("rates"), ".")
        self._met: dict[str, dict[str, Statement]] = {kind: {} for kind in Unit._fields}
        self._rated: set[str] = set()
        self._scale: str | None = None  # of the banks
        self._mixed: Statement | None = None  # a column with several scales for them

    def converted(
        self, table: Read, fields: list[str], columns: Collection[Statement], are_assets: bool
    ) -> Read:
        """`fields` are its amounts, and `columns` its columns of units."""
        titles, frame = [table.headers.get(field, "") for field in fields], table.frame
        units = _of_assets(titles) if are_assets else [unit_in(split_unit(x)[1]) for x in titles]
        above = Statement(table.file, [unit_in(stated_unit(table.remarks))])
        for field, title, unit in zip(fields, titles, units, strict=True):
            header = Statement(f"{title!r} in {table.file}" if title else table.file, [unit])
            signs = header._replace(units=list(map(unit_in, table.signs.get(field, [""]))))
            # A header that names the currency is about the figures, and a column about the deals.
            factors = self._factors("currency", [signs, header, above, *columns], table)
            factors = factors * self._factors("scale", [*columns, header, above], table)
            if (factors != 1).any():
                pairs = zip(frame[field], np.broadcast_to(factors, len(frame)), strict=True)
                frame = frame.assign(
                    **{field: [float(x * by) if isinstance(x, float) else x for x, by in pairs]}
                )
        self._scale = self._scale or ""
        return table.with_frame(frame)

    def _factors(self, kind: str, statements: list[Statement], table: Read) -> np.ndarray:
        """For each row, from the first statement that says anything of it."""
        is_open, factors = np.ones(1, bool), np.ones(1)
        for statement in statements:
            names = np.array([getattr(unit, kind) for unit in statement.units], str)
            for name in filter(None, dict.fromkeys(names.tolist())):
                if (rows := is_open & (names == name)).any():
                    factors = np.where(rows, self._rate(kind, name, statement), factors)
            is_open = is_open & (names == "")
        if kind == "scale" and self._mixed and is_open.any() and len(table.frame):
            raise InputError(
                f"{self._mixed.where} has several scales, and {table.file} states none; bring "
                "the banks to its scale, as with ",
                way("rates", "thousands=0.001"),
                ".",
            )
        return factors

    def _rate(self, kind: str, name: str, statement: Statement) -> float:
        if name in self._rates:
            self._rated.add(name)
            return self._rates[name]
        if kind == "scale" and self._scale is None:
            self._scale = name
        if kind == "scale" and statement.column and self._scale and name != self._scale:
            warn(f"{statement.where}: the amounts in {name} were converted to {self._scale}.")
            if statement is self._met[kind].get(self._scale):
                self._mixed = statement
            return _SIZES[name] / _SIZES[self._scale]
        self._met[kind].setdefault(name, statement)
        return 1.0

    def check(self) -> None:
        """Once all tables are read."""
        for met in self._met.values():
            if len(met) > 1:
                raise InputError(_clash(met))
        for name in self._rates.keys() - self._rated:
            known = [name for met in self._met.values() for name in met]
            raise (
                unknown("unit", name, known)
                if known
                else InputError(f"No table states the unit {name}; leave out ", way("rates"), ".")
            )


def _of_assets(titles: list[str]) -> list[Unit]:
    """The end of a name, as in "bonds_usd" or "Tranche B", is a unit only if all are alike."""
    ends = [split_unit(title)[1] for title in titles]
    units = list(map(unit_in, ends))
    all_scaled = all(unit.scale and len(end) > 1 for unit, end in zip(units, ends, strict=True))
    all_scaled &= len({unit.scale for unit in units}) == 1 or all(x.currency for x in units)
    is_shared = len({unit.currency for unit in units}) == 1
    stated = []
    for title, (scale, currency) in zip(titles, units, strict=True):
        is_set_apart = BRACKETS.search(title) is not None
        is_stated = (is_set_apart and scale) or (is_shared and (is_set_apart or all_scaled))
        stated.append(Unit(scale * (is_set_apart or all_scaled), currency * bool(is_stated)))
    return stated


def _clash(met: dict[str, Statement]) -> Message:
    first, *others = met
    places = {x.where: [name for name in met if met[name].where == x.where] for x in met.values()}
    told = ", and ".join(f"{where} says {listing(names)}" for where, names in places.items())
    worth = f"{_SIZES[others[0]] / _SIZES[first]:.12g}" if first in _SIZES else "WORTH"
    parts: list[object] = [f"{told}; bring the amounts to one unit with "]
    parts += [way("rates", f"{others[0]}={worth}"), " and so on" * (len(others) > 1), "."]
    for column in dict.fromkeys(met[name].column for name in others if met[name].column):
        parts += [" If they are in one already, give ", way("where", f"{column}={ANY}"), "."]
    return Message(*parts)
