"""Whether intervals hold the truth. The benchmarks use this too, with more seeds."""

import numpy as np
import pandas as pd
from scipy import stats


def coverage(risks, truth):
    return pd.DataFrame([_covered(risk, truth) for risk in risks]).mean().to_dict()


def _covered(risk, truth):
    multiple = stats.t(len(risk._batches) - 1).isf(0.025)

    def near(found, true, *names):
        fields = [(found[name], found[f"{name}_stderr"], true[name]) for name in names]
        return np.mean([abs(value - right) <= multiple * error for value, error, right in fields])

    def within(interval, right):
        return interval[0] <= right <= interval[1]

    shortfalls = vars(risk.expected_shortfall), vars(truth.expected_shortfall)
    return {
        "mean A": within(risk.mean.interval, truth.mean.ratio),
        "means": near(vars(risk.mean), vars(truth.mean), "initial", "final"),
        "quantiles": within(risk.tail.initial_interval, truth.tail.initial) / 2
        + within(risk.tail.final_interval, truth.tail.final) / 2,
        "shortfalls": near(*shortfalls, "failures", "assets"),
        "banks": near(risk.by_bank, truth.by_bank, "initial", "final"),
    }
