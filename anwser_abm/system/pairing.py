"""Draws pairs of a large and a small bank, and loads each as far as it goes.

A lender with a left and a borrower with b are drawn in proportion to max(a/b, b/a). The sum
a/b + b/a is a mixture of two products, and so quick to draw from and then correct. Each product
has a tree over the banks: node n covers nodes 2n and 2n + 1, and the banks are its leaves.
"""

import numpy as np

from ..base.compiled import kernel, subroutine
from .fitting import DUST

# At a node: the sums of the lenders' and the borrowers' factors, and of their products over all
# pairs of different banks. Nothing is subtracted, since the factors span 24 orders of magnitude.
_LENDERS, _BORROWERS, _PAIRS = range(3)


@kernel
def load_pairs(left: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The pairs and their loans. `left`, what each bank has to lend and to borrow, shrinks."""
    banks, leaves = left.shape[1], 1
    while leaves < banks:
        leaves *= 2
    trees, made = np.zeros((2, 2 * leaves, 3)), 0
    pairs, sizes = np.empty((2 * banks, 2), np.int64), np.empty(2 * banks)
    for bank in range(banks):
        _set(trees, bank, left[0, bank], left[1, bank])
    while trees[0, 1, _PAIRS] > 0:
        point = rng.random() * (trees[0, 1, _PAIRS] + trees[1, 1, _PAIRS])
        product = int(point >= trees[0, 1, _PAIRS])
        lender = _lender(trees[product], point - product * trees[0, 1, _PAIRS])
        _set(trees, lender, 0.0, 0.0)
        borrower = _borrower(trees[product], rng.random() * trees[product, 1, _BORROWERS])
        ratio = left[0, lender] / left[1, borrower]
        if rng.random() * (ratio + 1 / ratio) < max(ratio, 1 / ratio):
            size = min(left[0, lender], left[1, borrower])
            pairs[made, 0], pairs[made, 1], sizes[made], made = lender, borrower, size, made + 1
            left[0, lender] -= size
            left[1, borrower] -= size
        for bank in (lender, borrower):
            _set(trees, bank, left[0, bank], left[1, bank])
    return pairs[:made], sizes[:made]


@subroutine
def _set(trees: np.ndarray, bank: int, a: float, b: float) -> None:
    for product in range(2):
        tree, node = trees[product], trees.shape[1] // 2 + bank
        tree[node, _LENDERS] = 0.0 if a <= DUST else 1 / a if product else a
        tree[node, _BORROWERS] = 0.0 if b <= DUST else b if product else 1 / b
        while node > 1:
            node //= 2
            one, other = 2 * node, 2 * node + 1
            for column in range(3):
                tree[node, column] = tree[one, column] + tree[other, column]
            tree[node, _PAIRS] += tree[one, _LENDERS] * tree[other, _BORROWERS]
            tree[node, _PAIRS] += tree[other, _LENDERS] * tree[one, _BORROWERS]


@subroutine
def _lender(tree: np.ndarray, point: float) -> int:
    node, outside = 1, 0.0  # the borrowers' sum beyond this node
    while node < len(tree) // 2:
        one, other = 2 * node, 2 * node + 1
        first = tree[one, _PAIRS] + tree[one, _LENDERS] * (outside + tree[other, _BORROWERS])
        second = tree[other, _PAIRS] + tree[other, _LENDERS] * (outside + tree[one, _BORROWERS])
        if point < first or second == 0:
            node, outside = one, outside + tree[other, _BORROWERS]
        else:
            node, outside, point = other, outside + tree[one, _BORROWERS], point - first
    return node - len(tree) // 2


@subroutine
def _borrower(tree: np.ndarray, point: float) -> int:
    node = 1
    while node < len(tree) // 2:
        node *= 2
        if point >= tree[node, _BORROWERS] and tree[node + 1, _BORROWERS] > 0:
            node, point = node + 1, point - tree[node, _BORROWERS]
    return node - len(tree) // 2
