"""Over ten years of shocks, how many failures are saved if banks rebuild their capital?"""

import numpy as np
import pandas as pd

import anwser_abm as aw

MARKET = {"tail_probability": 0.01}  # a year is wilder than the paper's one period


class Earnings(aw.Behavior):
    """Before each year's shock, a bank below its target keeps earnings, and one above pays out."""

    target: float = aw.parameter(0.07, "Equity / assets", ge=0, le=0.2)
    kept: float = aw.parameter(0.01, "The most that it can keep, by its assets", ge=0, le=0.05)

    def prepare(self, system):
        assets = system.total_assets
        capital = np.minimum(system.capital + self.kept * assets, self.target * assets)
        return system.replace(capital=capital)


def failures_in_a_decade(system, earnings, decade):
    failures = 0
    for year in range(10):
        shock = {"market": MARKET, "conditional": False, "rng": 10 * decade + year}
        crisis = aw.ContagionModel(system, behaviors=[earnings], rule="shortfall", **shock).run()
        failures += crisis.final
        system = crisis.system_after(failed="reopened")
    return failures


if __name__ == "__main__":
    system = aw.generate_system(10, network={"degree": 3}, rng=1)
    policies = {"none kept": Earnings(kept=0), "1% kept": Earnings(kept=0.01)}
    decades = pd.DataFrame(  # both policies meet the same shocks
        {
            name: failures_in_a_decade(system, earnings, decade)
            for name, earnings in policies.items()
        }
        for decade in range(60)
    )
    decades["difference"] = decades["1% kept"] - decades["none kept"]
    print(decades.agg(["mean", "sem"]).round(1).to_string())
