"""The market agent: it draws the shock, and moves the prices."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..base.streams import stream
from ..record.history import Move
from ..record.journal import PRICE, REVALUE
from ..rules import buffers
from ..shocks.draws import Shock, draw, draw_crisis, draw_victim
from ..shocks.one_bank import OneBank
from .books import trading
from .books.agent import Agent
from .books.ledger import Ledger

if TYPE_CHECKING:
    from .model import ContagionModel


class Market(Agent):
    """Sets the assets' prices. They start at 1, and move by shocks and by the banks' trades.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), shock={"bonds": 0.5})
    >>> model.step()
    >>> model.market.shock({"bonds": 0.5})
    >>> model.run().prices["bonds"]
    0.25
    """

    def __init__(self, model: "ContagionModel", ledger: Ledger) -> None:
        super().__init__(model)
        self._ledger, self._moved_in = ledger, -1
        ledger.expect(ledger.terms.shock or self._draw_shock())

    def _draw_shock(self) -> Shock:
        """For the system as it was given, so that no behavior changes the shock of a seed."""
        terms, counted = self._ledger.terms, np.array(self._ledger.counted)
        system, distribution, rng = terms.system, terms.market, stream(terms.seed, "shock")
        if isinstance(distribution, OneBank):
            return draw_victim(system, counted, distribution, rng)
        if not terms.conditional:
            return draw(system, distribution, rng)
        bearable = np.where(counted, buffers(system, terms.rule), np.inf)
        return draw_crisis(system, bearable, distribution, rng)

    def move_prices(self) -> None:
        """Its part in a round: the shock strikes in round 0. Later shocks and trades follow."""
        ledger = self._ledger
        if self._moved_in == ledger.round:
            return
        self._moved_in = ledger.round
        if ledger.round == 0:
            for asset, fall in ledger.shock.falls.items():
                ledger.move_price(Move(PRICE, REVALUE, asset, fall))
        trading.move_prices(ledger)

    @property
    def prices(self) -> Mapping[str, float]:
        """Read-only: a price moves by a shock or by trades, so that every bank is revalued."""
        return self._ledger.prices

    def shock(self, falls: Mapping[str, float]) -> None:
        """A further fall from today's prices, as in {"bonds": 0.05}, or a rise if negative.

        Like a bank's verb it is a request. It strikes when prices next move, as a round begins.
        """
        trading.ask_for_shock(self._ledger, falls)

    def halt(self, asset: str | None = None, rounds: int = 1) -> None:
        """Stop trade in the asset, or in all, for the next so many rounds. Shocks still strike.

        Every offer and bid is held, and filled with the later ones when trade resumes. Meanwhile
        `bank.unsold` is the value of a bank's held offers. Each call counts from the present round.
        """
        for one in self.prices if asset is None else [asset]:
            trading.halt(self._ledger, one, rounds)
