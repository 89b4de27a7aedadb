"""More capital for the banks of your choice."""

import pandas as pd

from ..base.errors import unknown
from ..base.parameters import parameter
from ..simulation.books.behavior import Behavior
from ..system.banking_system import BankingSystem


class ExtraCapital(Behavior):
    """Before the crisis, the named banks replace some of their deposits with capital."""

    name = "extra-capital"

    shares: dict[str, float] = parameter({}, "Each bank's added capital, as a share of its assets")

    def prepare(self, system: BankingSystem) -> BankingSystem:
        for stranger in sorted(self.shares.keys() - system.banks):
            raise unknown("bank", stranger, system.banks)
        shares = pd.Series(self.shares, dtype=float).filter(self.only or system.banks)
        added = shares.reindex(system.banks, fill_value=0) * system.total_assets
        return system.replace(capital=system.capital + added)
