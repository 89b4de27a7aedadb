"""Falls as they were in the past."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import field_validator

from ..base.errors import InputError, Way, nearest
from ..base.parameters import parameter
from ..base.returns import ReadingOfReturns, ReturnsAs, as_simple_returns
from .distributions import Distribution


class Historical(Distribution):
    """One row of a table of past returns, so that assets fall together as they did."""

    name = "historical"
    _independent: ClassVar[bool] = False
    _continuous: ClassVar[bool] = False

    returns: dict[str, tuple[float, ...]] = parameter(
        {},
        "A file of returns, or a list of them for each asset; the tail keys are then not used",
        label="Returns",
        validate_default=True,
    )
    returns_as: ReturnsAs = ReadingOfReturns.model_fields["returns_as"]  # type: ignore[assignment]

    @field_validator("returns", mode="before")
    @classmethod
    def _as_lists(cls, given: Any) -> dict[str, tuple[Any, ...]]:
        if hasattr(given, "select_dtypes"):
            given = given.select_dtypes("number").to_dict("list")
        try:
            returns = {str(asset): tuple(own) for asset, own in given.items()}
            (periods,) = set(map(len, returns.values()))
            if periods and np.isfinite(np.array([*returns.values()], float)).all():
                return returns
        except (AttributeError, TypeError, ValueError):
            pass
        raise InputError(
            "The historical market needs as many past returns for each asset, with none missing; "
            "give a table with ",
            Way("--returns FILE", "market.returns"),
            ".",
        )

    def _for_assets(self, assets: tuple[str, ...]) -> Self:
        columns = {asset.casefold(): own for asset, own in self.returns.items()}
        for asset in assets:
            if asset not in self.returns and asset.casefold() not in columns:
                match = nearest(asset, self.returns)
                fix = f"rename {match!r}, perhaps" if match else "add a column with that name"
                raise InputError(f"The returns have none for the asset {asset!r}; {fix}.")
        own = {asset: self.returns.get(asset) or columns[asset.casefold()] for asset in assets}
        return self.model_copy(update={"returns": own})

    def falls(self) -> np.ndarray:
        given = np.column_stack(list(self.returns.values()))
        if self.returns_as != "prices":
            return 0.0 - as_simple_returns(given, self.returns_as or "fractions")
        if len(given) < 2 or (given <= 0).any():
            raise InputError(
                "market.returns needs two prices or more, all above 0; are they prices?"
            )
        return 1 - given[1:] / given[:-1]

    def _sample(self, draws: int, assets: int, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(self.falls(), draws)
