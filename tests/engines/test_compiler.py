"""A hook in bulk gives what Python gives, or else it is refused."""

import contextlib

import pytest

from anwser_abm.engines.compiler.building import Unsupported

from ..systems import random_system
from . import phrases
from .both import assert_alike, behavior


def _name(phrase):
    return " ".join(phrase[0].split())[:60]


@pytest.mark.parametrize("phrase", phrases.IN_BULK, ids=_name)
def test_what_people_write_runs_in_bulk(phrase):
    assert_alike(random_system(4), 4, behaviors=[behavior(*phrase)])


@pytest.mark.filterwarnings(
    "ignore::SyntaxWarning", "ignore::RuntimeWarning", "ignore::DeprecationWarning"
)
@pytest.mark.parametrize("phrase", phrases.TRAPS, ids=_name)
def test_a_trap_is_exact_or_refused(phrase):
    with contextlib.suppress(Unsupported):
        assert_alike(random_system(2), 2, True, behaviors=[behavior(*phrase)])
