"""F_j as the collector keeps it for each round."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

MOST_LISTED = 2_000_000  # names, over all rounds


class FailedBanks(Sequence[str]):
    """Stands for the list of the first `count` failures, in the order of the system's banks.

    In a cascade of thousands of rounds, a real list for each would fill the memory.
    """

    def __init__(self, banks: Sequence[str], failed: Sequence[int], count: int) -> None:
        self._banks, self._failed, self._count = banks, failed, count

    def __iter__(self) -> Iterator[str]:
        return (self._banks[position] for position in sorted(self._failed[: self._count]))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | FailedBanks) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # later failures only add to `failed`
