"""The schema. A parameter is declared once; files, `--set`, the app and the docs all read it."""

import math
import re
from collections.abc import Iterable, Mapping
from types import FunctionType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    Self,
    TypeVar,
    get_args,
    get_origin,
)

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic.fields import FieldInfo

from .errors import InputError, setting, unknown, warn
from .tracing import is_ours, sources_of
from .words import brief, hyphenated, listing

_CAUSES = ("price", "loan", "intervention")  # in the journal, beside the names of behaviors
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_TYPES: dict[Any, str] = {
    int: "a whole number",
    float: "a number",
    float | None: "a number",
    int | None: "a whole number",
    float | str: "a number or the name of a column",
    bool: "true or false",
    bool | None: "true or false",
    str: "text in quotes",
    str | None: "text in quotes",
    tuple[str, ...]: "a list of names",
    int | tuple[str, ...]: "a whole number or a list of names",
    float | tuple[tuple[float, ...], ...]: "a number or a list of rows",
    dict[str, float]: "a table of numbers",
    dict[str, dict[str, float]] | None: "a table of tables of numbers",
    dict[str, PositiveFloat]: "a table of numbers above 0",
    dict[str, tuple[float, ...]]: "a path, or a table of lists",
    dict[str, Any]: "a table",
    dict[str, str]: "a table of names",
    tuple[str, ...] | dict[str, Any]: 'a list of names, or a filter such as {country = "DE"}',
    tuple[str, ...] | dict[str, str]: "a list of names, or a table of names",
}


def plain(value: Any) -> Any:
    """As TOML and JSON can hold it: lists for arrays and the like, and no NumPy numbers."""
    import numpy as np  # which `anwser --help` does without

    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(map(plain, value))
    raise ValueError("it is no plain value")


def _one_or_more(given: Any) -> Any:
    if isinstance(given, Mapping):
        return plain(given)
    return [given] if type(given) in (str, int) else given


Banks = Annotated[tuple[str, ...], BeforeValidator(_one_or_more)]
Selection = Annotated[tuple[str, ...] | dict[str, Any], BeforeValidator(_one_or_more)]
AtCost = Annotated[tuple[str, ...] | dict[str, str], BeforeValidator(_one_or_more)]


def parameter(default: Any, help: str, *, symbol: str = "", label: str = "", **bounds: Any) -> Any:
    """Declare a parameter with its help and range: `gt`, `ge`, `lt` and `le`, as in pydantic.

    `symbol` is the paper's, and `label` names its control in the app.

    >>> class Levy(aw.Behavior):
    ...     rate: float = aw.parameter(0.01, "The share of its assets that a bank pays", ge=0, le=1)
    >>> Levy().rate
    0.01
    """
    return Field(
        default, title=label, description=help, json_schema_extra={"symbol": symbol}, **bounds
    )


class Flag(NamedTuple):
    """In a parameter's annotation, this gives it a flag of its own, and a menu in Upload."""

    name: str
    takes: str = ""  # what follows it in a terminal
    table: str = ""  # beside which the app has the menu


def symbol(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra["symbol"]) if isinstance(extra, dict) else ""


def bounds(field: FieldInfo) -> dict[str, float]:
    return {b: getattr(limit, b) for b in _BOUNDS for limit in field.metadata if hasattr(limit, b)}


def choices(field: FieldInfo) -> tuple[Any, ...]:
    kinds = field.annotation, *get_args(field.annotation)  # it may also be None
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


def allowed(field: FieldInfo) -> str:
    """A parameter's type and range in words."""
    if choices(field):
        return listing(map(str, choices(field)), joint="or")
    if bounds(field).get("ge", 0) == bounds(field).get("le"):
        return f"{bounds(field)['le']}"
    limits = " and ".join(f"{_BOUNDS[bound]} {value:,}" for bound, value in bounds(field).items())
    kind = (
        _TYPES.get(field.annotation)
        or getattr(field.annotation, "_in_words", "")
        or field.annotation
    )
    return ", ".join(filter(None, [str(kind), limits]))


class Parameters(BaseModel):
    """One section of a scenario."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )
    _section: ClassVar[str] = ""

    def __init__(self, /, **values: Any) -> None:
        """The first mistake is raised as an `InputError`."""
        fields = type(self).model_fields
        for key in values:
            if key not in fields:
                raise unknown("key", key, fields, self._dotted(""))
        try:
            super().__init__(**values)
        except ValidationError as problems:
            problem = problems.errors()[0]
            if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
                raise cause from None
            if not problem["loc"]:  # from a user's own validator
                raise InputError(f"{type(self).__name__}: {cause or problem['msg']}") from None
            key = str(problem["loc"][0])
            if key not in values:
                raise InputError(setting(self._dotted(key)), " is missing; add it.") from None
            raise InputError(
                setting(self._dotted(key)),
                f" is {brief(values[key])}, but must be {allowed(fields[key])}.",
            ) from None

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None:
            if not name.startswith("_"):
                raise InputError(
                    f"{type(self).__name__} is shared by all crises, so `{name}` cannot be set; "
                    "make another with that value, or keep what changes in a Behavior."
                )
            super().__setattr__(name, value)

    @classmethod
    def _parse(cls, values: Any) -> Self:
        if isinstance(values, cls):
            return values
        if not isinstance(values, Mapping):
            raise InputError(
                f"{cls._dotted('')[:-1]} is {values!r}, but it is a section; "
                f"set a key in it, such as {cls._dotted(next(iter(cls.model_fields)))}."
            )
        return cls(**{str(key): value for key, value in values.items()})

    @classmethod
    def _dotted(cls, key: str) -> str:
        return f"{cls._section}.{key}" if cls._section else key

    def _settings(self) -> dict[str, Any]:
        fields, values = type(self).model_fields, self.model_dump()
        return {k: v for k, v in values.items() if v is not None or fields[k].default is not None}

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        import numpy as np

        is_flag = cls.model_fields[str(info.field_name)].annotation in (bool, bool | None)
        if isinstance(value, bool | np.bool_) and not is_flag:
            raise ValueError("pydantic would read true as 1")
        return value


class Choice(Parameters):
    """A section in which one key, the selector, picks a class with parameters of its own.

    A family (networks, say) sets `_section` and `_selector`. A subclass of it joins the family by
    setting `name`, and the first to join is the default. A user's class is named after itself.
    """

    _selector: ClassVar[str]
    name: ClassVar[str]
    _options: ClassVar[dict[str, type[Any]]]
    # Ours that came after version 0.1. A user's class may have had the name first, and keeps it.
    _yielding: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_selector" in vars(cls):
            cls._options = {}
        if not is_ours(cls):  # its file may be edited, and it may travel to where there is none
            methods = [item for item in vars(cls).values() if isinstance(item, FunctionType)]
            cls.__sources__ = sources_of(methods[0]) if methods else []  # type: ignore[attr-defined]
        if "name" not in vars(cls):
            if is_ours(cls):
                return
            cls.name = hyphenated(cls.__name__)
            if cls._is_taken():
                cls.name = f"my-{cls.name}"
        if "__init__" in vars(cls):
            raise InputError(
                f"{cls.__name__} cannot have __init__; declare parameters as in `rate: float = 0.1`"
                ", and set up a behavior's state in `start`."
            )
        if not re.fullmatch(r"[\w-]+", cls.name):
            raise InputError(f"The name {cls.name!r} may have only letters, digits and hyphens.")
        if cls._is_taken():
            raise InputError(f"The name {cls.name!r} is built in; give the class another `name`.")
        cls._options[cls.name] = cls

    @classmethod
    def _is_taken(cls) -> bool:
        ours = is_ours(cls._options.get(cls.name, object))
        return cls.name in _CAUSES or (ours and cls.name not in cls._yielding)

    @classmethod
    def _choose(cls, choice: Any) -> Self:
        if isinstance(choice, cls):
            return choice
        if isinstance(choice, type) and issubclass(choice, cls):
            choice = choice.name
        if not isinstance(choice, Mapping):
            choice = {} if choice is None else {cls._selector: choice}
        values = dict(choice)
        chosen = cls._option(values.pop(cls._selector, next(iter(cls._options))))
        for key in keys(cls):
            if key in values and key not in chosen.model_fields:
                warn(
                    setting(cls._dotted(key)),
                    f" does not apply to {chosen.name!r} and was left out.",
                )
                del values[key]
        for method in chosen.__abstractmethods__:
            raise InputError(f"{chosen.__name__} needs a method `{method}`; add one.")
        return parse(chosen, values)

    @classmethod
    def _option(cls, name: Any) -> type[Self]:
        if not isinstance(name, str) or name not in cls._options:
            raise unknown(f"{cls._section} {cls._selector}", name, cls._options)
        return cls._options[name]

    def _settings(self) -> dict[str, Any]:
        return {self._selector: self.name, **super()._settings()}


# What other modules may ask of a section. These are functions, and not methods, since users'
# subclasses name their own parameters, and since `Scenario` and `Rule` show their methods to users.

Section = TypeVar("Section", bound=Parameters)
Family = TypeVar("Family", bound=Choice)


def parse(kind: type[Section], values: Any) -> Section:
    """From a mapping of keys to values."""
    return kind._parse(values)  # noqa: SLF001


def settings(section: Parameters) -> dict[str, Any]:
    """What `parse` or `choose` needs to make it again."""
    return section._settings()  # noqa: SLF001


def section_name(kind: type[Parameters] | Parameters) -> str:
    return kind._section  # noqa: SLF001


def dotted(kind: type[Parameters], key: str) -> str:
    """A key with its section, as in "system.banks"."""
    return kind._dotted(key)  # noqa: SLF001


def choose(family: type[Family], choice: Any) -> Family:
    """From a name, a mapping as in a scenario file, an instance, or None for the default."""
    return family._choose(choice)  # noqa: SLF001


def selector(family: type[Choice] | Choice) -> str:
    """The key that picks one of its options."""
    return family._selector  # noqa: SLF001


def options(family: type[Choice] | Choice) -> dict[str, type[Any]]:
    return family._options  # noqa: SLF001


def option(family: type[Family], name: Any) -> type[Family]:
    """Or else an error that says which there are."""
    return family._option(name)  # noqa: SLF001


def keys(kind: type[Parameters]) -> list[str]:
    """Of a family, those of all its options."""
    if not issubclass(kind, Choice):
        return list(kind.model_fields)
    fields = (key for one in options(kind).values() for key in one.model_fields)
    return [selector(kind), *dict.fromkeys(fields)]
