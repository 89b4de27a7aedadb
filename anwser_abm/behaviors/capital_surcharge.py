"""More capital where a failure would do most harm."""

import pandas as pd

from ..base.parameters import parameter
from ..simulation.books.behavior import Behavior
from ..system.banking_system import BankingSystem
from ..system.ties import seniority


class CapitalSurcharge(Behavior):
    """Before the crisis, the largest banks replace some of their deposits with capital."""

    name = "capital-surcharge"

    largest: int = parameter(5, "How many banks must do so", label="Largest banks", ge=0)
    surcharge: float = parameter(
        0.025, "The added capital, as a share of assets", label="Surcharge", ge=0, le=0.5
    )

    def prepare(self, system: BankingSystem) -> BankingSystem:
        places = pd.Series(seniority(system), system.banks)
        largest = places[list(set(self.only or system.banks))].nsmallest(self.largest)
        added = self.surcharge * system.total_assets * places.isin(largest).to_numpy()
        return system.replace(capital=system.capital + added)
