"""What the firms of a system are called: banks, unless a column `kind` says otherwise."""

from collections import Counter
from collections.abc import Iterable

from ..base.words import count, listing
from ..system.banking_system import BankingSystem

_MOST_KINDS = 6
# Any other word gets the noun "firm", which is true of "core" and of "insurance" alike.
_NOUNS = (
    *("bank", "fund", "insurer", "dealer", "broker", "lender", "investor", "firm", "company"),
    *("union", "society", "house", "counterparty", "trust", "vehicle", "manager", "ccp"),
)


def kinds(system: BankingSystem) -> list[str]:
    """For each row, a noun such as "fund" or "core firm"."""
    column = next((x for title, x in system.data.items() if title.lower() == "kind"), None)
    if column is None or column.dtype != object:
        return ["bank"] * len(system.banks)
    if len(set(column)) > _MOST_KINDS:
        return ["firm"] * len(system.banks)
    nouns = {word: _noun(str(word)) for word in set(column)}
    return [nouns[word] for word in column]


def _noun(word: str) -> str:
    word = word if word.isupper() else word.lower()
    for singular in (word, word.removesuffix("s"), f"{word.removesuffix('ies')}y"):
        if singular.lower().endswith(_NOUNS):
            return singular
    return f"{word} firm" if word else "bank"


def by_kind(kinds: Iterable[str], most: int = 2) -> str:
    """'8 banks and 4 funds', or '12 firms' if there are too many kinds to list."""
    found = Counter(kinds)
    if len(found) > most:
        return count(found.total(), "bank" if all(x.endswith("bank") for x in found) else "firm")
    return listing(
        f"{number:,} {kind[:-1]}ies" if kind.endswith("y") and number > 1 else count(number, kind)
        for kind, number in found.most_common()
    )
