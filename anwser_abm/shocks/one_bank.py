"""A shock to one bank, as the literature on networks uses it."""

from typing import ClassVar, NoReturn

import numpy as np

from ..base.errors import InputError, setting
from ..base.parameters import parameter
from .distributions import Distribution


class OneBank(Distribution):
    """No price moves. One bank, drawn at random, fails or loses some of its external assets.

    >>> import anwser_abm as aw
    >>> ring = aw.generate_system(4, network="ring", rng=1)
    >>> aw.estimate_risk(ring, market="one-bank").mean.final
    4.0
    """

    name = "one-bank"
    _independent: ClassVar[bool] = False
    _continuous: ClassVar[bool] = False

    loss: float | None = parameter(
        None,
        "The share of its external assets that the bank loses; "
        "if not given, it fails and repays nothing. The tail keys are not used",
        label="The bank's loss",
        ge=0,
        le=1,
    )

    def shape(self) -> NoReturn:
        raise InputError(
            "The one-bank market moves no price; choose another ",
            setting("market.distribution"),
            ".",
        )

    def strike(self, victims: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """From a mask of banks: who is made to fail, and the share that each loses."""
        return (victims, None) if self.loss is None else (np.array(False), self.loss * victims)
