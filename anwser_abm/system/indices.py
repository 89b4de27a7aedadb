"""The paper's indices of a network and of a matrix of portfolio shares X (banks by assets)."""

import numpy as np

NAMES = {  # in words, and as the paper's symbol
    "interbank_ratio": ("Interbank loans / assets", "θ"),
    "capital_ratio": ("Capital / assets", "γ"),
    "degree": ("Loans per bank", "κ"),
    "density": ("Share of all possible loans", ""),
    "concentration": ("Five largest lenders' share", "ρ5"),
    "diversity": ("Portfolio diversity", "δ"),
    "relative_diversity": ("Share of the largest diversity", ""),
    "exposure": ("Exposure to one asset", "ε"),
}


def concentration(lent: np.ndarray) -> float:
    """ρ5: the five largest lenders' share of all loans."""
    return float(np.sort(lent)[-5:].sum() / lent.sum())


def diversity(shares: np.ndarray) -> float:
    """δ: the mean of |X_nm − X_n'm| over assets and pairs of banks.

    In a sorted column, the gap above the i lowest banks lies between i(N − i) pairs.
    """
    banks = len(shares)
    below = np.arange(1.0, banks)
    gaps = np.diff(np.sort(shares, axis=0), axis=0).mean(axis=1)
    return float(2 * (below * (banks - below)) @ gaps / (banks * (banks - 1)))


def max_diversity(shares: np.ndarray) -> float:
    """δ_max: δ if each asset's total share were packed into as few banks as can hold it."""
    packed = np.clip(shares.sum(axis=0) - np.arange(len(shares))[:, None], 0, 1)
    return diversity(packed)


def exposure(shares: np.ndarray) -> float:
    """ε = Σ_m |mean of X_nm − 1/M|: how far the system as a whole is from an even mix."""
    return float(np.abs(shares.mean(axis=0) - 1 / shares.shape[1]).sum())
