"""What banks, depositors and authorities do in a crisis. Ours use only the hooks that users get."""

from ..simulation.books.behavior import Behavior as Behavior
from . import (  # noqa: F401 (a behavior joins the family when its class is defined)
    bailout,
    bank_run,
    capital_surcharge,
    credit_default_swaps,
    extra_capital,
    fire_sales,
    funding_withdrawal,
    last_resort,
    leverage_target,
    margin_calls,
    netting,
    redemptions,
    refinancing,
    resolution,
)
