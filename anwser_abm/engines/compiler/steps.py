"""A program as a graph of steps, and how it is tidied and numbered."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..arrays import layout as m
from ..arrays import machine
from .values import Place

NOWHERE = Place(m.SINGLES, m.ZERO)
_PURE = machine.COPY, machine.ADD, machine.SUBTRACT, machine.MULTIPLY, machine.MIN, machine.MAX
_PURE += machine.PEEK, machine.DRAW  # type: ignore[assignment]
_FINDS = machine.FIND, machine.LOAN
_GIVE_A_RESULT = *_PURE, *_FINDS, machine.DIVIDE, machine.FUNCTION


@dataclass(eq=False, slots=True)
class Step:
    operation: int | None = None  # with none, it only leads on
    out: Place = NOWHERE
    a: Place = NOWHERE
    b: Place = NOWHERE
    extra: int = 0
    then: "Step | None" = None
    otherwise: "Step | None" = None
    line: str = ""


def tidied(
    entries: Sequence[Step], constants: Mapping[Place, float], own: set[Place]
) -> list[Step]:
    """All steps that can be reached and are needed. `own` are the singles that only steps read."""
    while True:
        steps = _reached(entries)
        reads = Counter(place for step in steps for place in _reads(step))
        ways = Counter(way for step in steps for way in (step.then, step.otherwise))
        ways.subtract(s.then for s in steps if _hands_on(s))  # now those that bring no new `a`
        if not [step for step in steps if _shortcut(step, constants, own, reads, ways)]:
            return [step for step in steps if step.operation is not None]


def _hands_on(step: Step) -> bool:
    """Whether the next step takes its result."""
    return step.operation in _GIVE_A_RESULT and step.then is not None and step.then.a == step.out


def _shortcut(
    step: Step,
    constants: Mapping[Place, float],
    own: set[Place],
    reads: Counter[Place],
    ways: Counter[Step | None],
) -> bool:
    if step.out not in own:
        return False
    if step.operation in _PURE and not reads[step.out]:
        step.operation = None
        return True
    if not (_hands_on(step) and (after := step.then)):
        return False
    is_known = step.operation == machine.COPY and step.a in constants and after.b in constants
    if is_known and after.operation == machine.EQUAL:  # a truth value that is tested at once
        is_equal = step.a == after.b or constants[step.a] == constants[after.b]
        step.then = after.then if is_equal else after.otherwise
    elif step.operation in _FINDS and after.operation == machine.EQUAL and after.b in constants:
        if constants[after.b] == constants[after.b]:
            return False
        step.then = after.otherwise  # what was found is not None
    elif after.operation == machine.COPY and reads[step.out] == 1 and not ways[after]:
        step.out, step.then = after.out, after.then
    else:
        return False
    ways[step.then] += 1
    return True


def _reads(step: Step) -> list[Place]:
    pointers = [Place(m.SINGLES, place.pointer) for place in (step.out, step.a, step.b)]
    return [step.a, step.b, *pointers, *[step.out] * (step.operation == machine.POKE)]


def _reached(entries: Sequence[Step]) -> list[Step]:
    """Each step is led past those that do nothing."""
    found: dict[Step, None] = {}
    waiting = list(entries)
    while waiting:
        if (step := waiting.pop()) not in found:
            found[step] = None
            step.then, step.otherwise = _next(step.then), _next(step.otherwise)
            waiting += filter(None, [step.otherwise, step.then])
    return list(found)


def _next(step: Step | None) -> Step | None:
    passed = set()
    while step and step.operation is None:
        if step in passed or not step.then:  # an empty loop with no end, or a broken way
            return Step(machine.GIVE_UP)
        passed.add(step)
        step = step.then
    return step
