"""Bilateral netting."""

import numpy as np
import pandas as pd

from ..simulation.books.behavior import Behavior
from ..system.banking_system import BankingSystem


class Netting(Behavior):
    """Before the crisis, two banks that lend to each other cancel the smaller loan."""

    name = "netting"

    def prepare(self, system: BankingSystem) -> BankingSystem:
        lenders, borrowers, banks = system.lenders, system.borrowers, len(system.banks)
        reverse = pd.Index(lenders * banks + borrowers).get_indexer(borrowers * banks + lenders)
        takes_part = pd.Index(system.banks).isin(self.only or system.banks)
        netted = (reverse >= 0) & takes_part[lenders] & takes_part[borrowers]
        offset = np.where(netted, system.amounts[reverse], 0)
        return system.replace(amounts=np.maximum(system.amounts - offset, 0))
