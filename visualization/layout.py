"""Where each bank is drawn, and how large. Time and memory grow with banks plus loans."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from ..system.banking_system import BankingSystem

_WIDTH = 1.3  # the picture is an ellipse this much wider than tall
_INK = 0.16  # the share of it that banks cover
_NEIGHBOURS = 48  # each bank is repelled by at most this many others in a step
_STEPS_A_SEARCH = 6  # for a disc's neighbours
_CROWD = 60  # above this many banks, spread them evenly instead of showing the network's shape


class Layout(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    radius: np.ndarray


def layout(system: BankingSystem) -> Layout:
    """Area is in proportion to total assets, except that the smallest banks stay visible."""
    return _layout(*(x.tobytes() for x in (system.total_assets, system.lenders, system.borrowers)))


@functools.lru_cache(maxsize=32)
def _layout(assets: bytes, lenders: bytes, borrowers: bytes) -> Layout:
    sizes = np.frombuffer(assets)
    banks = len(sizes)
    spacing = np.sqrt(_WIDTH / max(banks, 8))  # the radius of each bank's equal share of the room
    radius = spacing * np.sqrt(_INK * sizes / (sizes.mean() or 1)).clip(0.15)
    room = radius + 0.5 * spacing
    steps = (np.frombuffer(borrowers, int) - np.frombuffer(lenders, int)) % banks
    is_ring = len(steps) == banks and (steps == 1).all()
    if banks <= _CROWD and (is_ring or len(steps) in (0, banks * (banks - 1))):
        points = max(room.sum() / np.pi, 0.5) * -np.exp(2j * np.pi * np.arange(banks) / banks)
    else:
        points = _shape(banks, lenders, borrowers)
    if banks > _CROWD:
        points = _evenly(points, room)
    points = _apart(points.real * _WIDTH + 1j * points.imag, room)
    return Layout(points.real, points.imag, radius)


@functools.lru_cache(maxsize=8)  # most changes of a parameter leave the links as they are
def _shape(banks: int, lenders: bytes, borrowers: bytes) -> np.ndarray:
    """Fruchterman and Reingold's forces, on points as complex numbers in the unit disc."""
    one, other = np.frombuffer(lenders, int), np.frombuffer(borrowers, int)
    links = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(banks, banks))
    links = (links + links.T).sign()
    degrees = links.sum(axis=1)
    rng = np.random.default_rng(0)
    points = _from_distances(links, rng)
    stiffness = 12 / (1 + degrees.mean())
    for heat in np.geomspace(0.15, 0.003, 120):
        others = points[rng.permutation(banks)[:_NEIGHBOURS]]
        gaps = points[:, None] - others
        repulsion = (gaps / (gaps.real**2 + gaps.imag**2 + 0.01 / banks)).mean(axis=1)
        force = repulsion + 0.1 * stiffness * (links @ points - degrees * points) - 0.6 * points
        points = points + heat * force / np.maximum(np.abs(force), 0.3)
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))  # the long axis lies flat
    return points / (np.abs(points).max() or 1) * min(1, np.sqrt(banks / 12))


def _from_distances(links: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """An untangled start: the main axes of the distances to a few banks (pivot MDS)."""
    banks = links.shape[0]
    hops = csgraph.shortest_path(links, unweighted=True, indices=rng.permutation(banks)[:24])
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(squares, full_matrices=False).Vh
    points = axes[0] + 1j * axes[min(1, len(axes) - 1)]
    jitter = rng.normal(size=banks) + 1j * rng.normal(size=banks)
    return points / np.abs(points).max() + 0.02 * jitter


def _evenly(points: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Keep the banks' order outwards and round the centre, but fill the disc."""
    outwards, around = np.argsort(np.abs(points)), np.argsort(np.angle(points))
    distance, angle = np.empty(len(points)), np.empty(len(points))
    area = room**2 / (room**2).sum()
    distance[outwards] = np.sqrt(np.cumsum(area[outwards]) - area[outwards] / 2)
    angle[around] = np.cumsum(area[around]) - area[around] / 2
    return distance * np.exp(2j * np.pi * angle)


def _apart(points: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Push overlapping discs apart. The smaller one gives way."""
    small = 1.5 * np.median(room)
    for step in range(60):
        if step % _STEPS_A_SEARCH == 0:
            one, other = _neighbours(points, room, small)
            reach, share = room[one] + room[other], 1 / (1 + (room[one] / room[other]) ** 2)
        gap = points[one] - points[other]
        distance = np.abs(gap)
        near = np.flatnonzero(distance < reach)
        overlap = reach[near] - distance[near]
        if (overlap < 0.05 * small).all() and step % _STEPS_A_SEARCH == 0:
            break
        push = 0.7 * np.sign(gap[near]) * overlap
        points = points.copy()
        np.add.at(points, one[near], push * share[near])
        np.add.at(points, other[near], push * (share[near] - 1))
    return points


def _neighbours(points: np.ndarray, room: np.ndarray, small: float) -> np.ndarray:
    """Each pair of discs that touch, or may within a few steps."""
    xy, large = np.c_[points.real, points.imag], np.flatnonzero(room > small)
    tree = spatial.KDTree(xy)
    near = tree.query_ball_point(xy[large], 2.5 * room[large])
    around = np.c_[large.repeat(list(map(len, near))), np.fromiter(itertools.chain(*near), int)]
    pairs = np.sort(np.r_[tree.query_pairs(2.5 * small, output_type="ndarray"), around], axis=1)
    keys = np.unique(pairs[pairs[:, 0] < pairs[:, 1]] @ [len(points), 1])
    return np.array(np.divmod(keys, len(points)))
