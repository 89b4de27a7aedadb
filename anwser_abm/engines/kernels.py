"""The compiled loops. Positions are unsigned, which spares Numba a test for negative ones."""

import numpy as np

from ..base.compiled import kernel
from .tally import EVER, FINAL, FIRST, LOST, LOST_SHARE, LOST_SQUARE, place

Loans = tuple[np.ndarray, np.ndarray, np.ndarray]  # by borrower: where its run starts, lender, loss
Tail = tuple[np.ndarray, float, float]  # a `Tabulated`'s table, unit and largest fall

_0, _1, _2 = np.uint64(0), np.uint64(1), np.uint64(2)
_NEVER = 1e100  # a fall that no draw exceeds


def by_borrower(
    lenders: np.ndarray, borrowers: np.ndarray, losses: np.ndarray, banks: int
) -> Loans:
    # Made here and not in Numba, because NumPy asks for huge pages, which speed up random reads.
    starts = np.r_[0, np.bincount(borrowers, minlength=banks).cumsum()].astype(np.uint32)
    loans = starts, np.empty(len(losses), np.uint32), np.empty(len(losses))
    _sort_into(loans, lenders, borrowers, losses)
    return loans


@kernel
def _sort_into(
    loans: Loans, lenders: np.ndarray, borrowers: np.ndarray, losses: np.ndarray
) -> None:
    free = loans[0].copy()
    for loan, borrower in enumerate(borrowers):
        loans[1][free[borrower]], loans[2][free[borrower]] = lenders[loan], losses[loan]
        free[borrower] += 1


# A tournament tree finds the smallest of n keys: they are its second half, and node i holds the
# smaller of nodes 2i and 2i + 1. Unlike a heap, it leaves each key in its place.


@kernel
def _take_smallest(tree: np.ndarray) -> np.uint64:
    node, leaves = _1, np.uint64(len(tree) // 2)
    while node < leaves:
        node = _2 * node + np.uint64(tree[_2 * node + _1] < tree[_2 * node])
    taken, tree[node] = node - leaves, np.inf
    while node > _1:
        node >>= _1
        tree[node] = min(tree[_2 * node], tree[_2 * node + _1])
    return taken


@kernel
def _take_all(
    tree: np.ndarray, fall: float, order: np.ndarray, falls: np.ndarray, failed: int
) -> int:
    """Fail each bank whose key is at most `fall`, by one look at them all, and make a new tree."""
    keys = tree[len(order) :]
    for bank in range(len(order)):
        if keys[bank] <= fall:
            order[failed], falls[failed], keys[bank] = bank, fall, np.inf
            failed += 1
    for node in range(len(order) - 1, 0, -1):
        left = _2 * np.uint64(node)
        tree[np.uint64(node)] = min(tree[left], tree[left + _1])
    return failed


@kernel
def critical_falls(
    tree: np.ndarray,
    per_loss: np.ndarray,
    loans: Loans,
    fall: float,
    order: np.ndarray,
    falls: np.ndarray,
) -> None:
    """Raise one asset's `fall`, and write down the `order` and the `falls` at which banks fail.

    The tree's keys start as the fall that breaks each bank by itself. As in Dijkstra's method, the
    bank with the smallest fails next, and each lender's key drops by its loss × `per_loss`.
    """
    starts, lenders, losses = loans
    banks = len(order)
    keys = tree[banks:]
    passed_on, failed = 0, _take_all(tree, fall, order, falls, 0)
    while failed < banks:
        if passed_on == failed:
            fall = max(fall, tree[1])
        while tree[1] <= fall:
            order[failed], falls[failed] = _take_smallest(tree), fall
            failed += 1
            if failed - passed_on > 16 + banks // 64:
                failed = _take_all(tree, fall, order, falls, failed)
        wave, passed_on, work = range(passed_on, failed), failed, 0
        for k in wave:
            work += starts[order[k] + _1] - starts[order[k]]
        if work < banks // 4:
            for k in wave:
                for loan in range(starts[order[k]], starts[order[k] + _1]):
                    node = np.uint64(banks) + lenders[loan]
                    key = tree[node] - losses[loan] * per_loss[lenders[loan]]
                    while node > _0 and key < tree[node]:
                        tree[node] = key
                        node >>= _1
        else:  # in an avalanche it is cheaper to look at every bank once than to mend the tree
            for k in wave:
                for loan in range(starts[order[k]], starts[order[k] + _1]):
                    keys[lenders[loan]] -= losses[loan] * per_loss[lenders[loan]]
            failed = _take_all(tree, fall, order, falls, failed)


@kernel
def _survival(falls: np.ndarray, floor: float, tail: Tail) -> None:
    """Replace each fall by the chance that a draw exceeds both it and `floor`."""
    table, unit, most = tail
    for n in range(len(falls)):
        falls[n] = max(falls[n], floor) if falls[n] <= most else _NEVER
    for n in range(len(falls)):  # apart from the look-up, so that it compiles to vector code
        falls[n] = (falls[n] / (abs(falls[n]) + unit) + 1) * ((len(table) - 2) / 2)
    for n in range(len(falls)):
        cell = np.uint32(falls[n])
        falls[n] = table[cell] + (falls[n] - cell) * (table[cell + _1] - table[cell])


@kernel
def _record(
    sums: np.ndarray, order: np.ndarray, chances: np.ndarray, weight: float, sizes: np.ndarray
) -> None:
    """`chances[k]` is that of bank `order[k]` failing, and with it all the banks before it."""
    lost, bins = 0.0, sums.shape[1]
    for k in range(len(order)):
        sums[FINAL, k] += weight * chances[k]
        sums[EVER, order[k]] += weight * chances[k]
        lost += sizes[order[k]]
        stops_here = weight * (chances[k] - (chances[k + 1] if k + 1 < len(order) else 0))
        if stops_here > 0 and lost > 0:
            where = np.uint64(place(lost, bins))
            sums[LOST, where] += stops_here
            sums[LOST_SHARE, where] += stops_here * lost
            sums[LOST_SQUARE, where] += stops_here * lost**2


@kernel
def add_passes(
    tallies: np.ndarray,
    holdings: np.ndarray,
    banks: tuple[np.ndarray, np.ndarray],
    loans: Loans,
    passes: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    tail: Tail,
) -> np.ndarray:
    """Add each pass to each cell's tally. `holdings` is cells by assets by banks.

    A pass has an asset, the others' falls, the largest of those, and a weight.
    Returns each bank's chance to fail first in each, for NumPy's faster sort.
    """
    buffers, sizes = banks
    assets, others, floors, weights = passes
    count = len(buffers)
    firsts = np.empty((len(holdings), len(assets), count))
    tree, order, falls = np.empty(2 * count), np.empty(count, np.uint32), np.empty(count)
    keys, per_loss = tree[count:], np.empty(count)
    for cell in range(len(holdings)):
        held, sums = holdings[cell], tallies[cell]
        for row, asset in enumerate(assets):
            floor, weight, first = floors[row], weights[row], firsts[cell, row]
            for bank in range(count):
                keys[bank] = buffers[bank]
            for other, fall in enumerate(others[row]):
                for bank in range(count):
                    keys[bank] -= held[other, bank] * fall
            for bank in range(count):
                # With none of the asset, the key is huge and only its sign counts.
                per_loss[bank] = 1 / max(held[asset, bank], 1e-100)
                keys[bank] *= per_loss[bank]
                first[bank] = keys[bank]

            _survival(first, floor, tail)
            for bank in range(count):
                first[bank] *= weight
                sums[FIRST, bank] += first[bank]
            critical_falls(tree, per_loss, loans, min(floor, tail[2]), order, falls)
            _survival(falls, floor, tail)
            _record(sums, order, falls, weight, sizes)
    return firsts
