"""Lessons as one page that needs no server: every setting of every control is run beforehand."""

import base64
import functools
import gzip
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from ...base import parameters
from ...base.errors import InputError, collecting_notes
from ...base.limits import TooSlow
from ...base.words import listing
from ..app import controls
from ..app.experiment import Experiment
from ..app.page import page
from ..app.wording import in_plain_words
from ..player.replay import replay
from .lessons import Lesson

MOST_RUNS = 500  # in a step
MOST_BYTES = 8_000_000


def course(lessons: Mapping[str, Lesson], steps: Mapping[str, Iterable[str]]) -> str:
    """`steps` has each lesson's steps, as `packed` gives them."""
    runs = {name: list(own) for name, own in steps.items()}
    menu = {"lessons": [(name, lesson.outline()) for name, lesson in lessons.items()]}
    html = page("course.js", {"menu": menu, "runs": runs})
    if len(html) > MOST_BYTES:
        sizes = [
            (len(text), f"{lessons[name].title}, step {number} ({len(text) / 1e6:.1f} MB)")
            for name, own in runs.items()
            for number, text in enumerate(own, 1)
        ]
        largest = listing(step for _, step in sorted(sizes, reverse=True)[:2])
        raise InputError(
            f"That page would have {len(html) / 1e6:.1f} MB, and the most is {MOST_BYTES / 1e6:g}; "
            f"export fewer lessons, or give fewer banks or slider positions to {largest}."
        )
    return html


def settings(lesson: Lesson, number: int) -> dict[str, list[Any]]:
    """For each key that can change, its values. The first is the one that the step starts with."""
    step, values = lesson.steps[number], {}
    with lesson.in_step(number):
        for control in lesson.teach(number, Experiment(lesson.base, step.changes))["controls"]:
            values[control["key"]] = _positions(control)
        for key, value in step.revealed.items():
            values.setdefault(key, [None]).append(value)
        values = {key: [json.loads(x) for x in _distinct(own)] for key, own in values.items()}
        if (runs := math.prod(map(len, values.values()))) > MOST_RUNS:
            sizes = " × ".join(f"{len(own):,} of {key}" for key, own in values.items())
            widest = max(values, key=lambda key: len(values[key]))
            raise InputError(
                f"Its controls have {runs:,} combinations ({sizes}), and a page holds {MOST_RUNS} "
                f"for a step. Drop a control, or give {widest} a shorter range or larger steps, "
                f"as in ranges = {{ {widest} = [from, to, step] }}."
            )
    return values


def packed(lesson: Lesson, number: int) -> str:
    """Lines of JSON, zipped: the settings, and then a run for each combination of them."""
    return _packed(lesson.model_dump_json(), number)


@functools.lru_cache(maxsize=100)
def _packed(text: str, number: int) -> str:
    lesson = parameters.parse(Lesson, json.loads(text))
    values, runs = settings(lesson, number), []
    pictures: dict[str, Any] = {}
    for chosen in itertools.product(*values.values()):
        runs.append(run := _run(lesson, number, dict(zip(values, chosen, strict=True)), pictures))
        if "replay" in run and (picture := run["replay"].pop("picture")):
            pictures[run["replay"]["key"]] = picture
    head = {"settings": list(values.items()), "pictures": pictures}
    lines = "\n".join(json.dumps(line, separators=(",", ":")) for line in (head, *runs))
    return base64.b64encode(gzip.compress(lines.encode(), 6, mtime=0)).decode()


def _run(
    lesson: Lesson, number: int, chosen: dict[str, Any], known: Mapping[str, Any]
) -> dict[str, Any]:
    """As the app would answer, with a refusal too."""
    try:
        with collecting_notes():
            experiment = lesson.tried(number, {k: x for k, x in chosen.items() if x is not None})
            crisis = experiment.crisis
            shown = {"shock": crisis.shock, "replay": replay(crisis, True, known)}
            return shown | lesson.teach(number, experiment)
    except TooSlow:
        raise
    except InputError as problem:
        return {"error": in_plain_words(problem)}


def _positions(control: controls.Control) -> list[Any]:
    start = control["value"]
    match control["kind"]:
        case "slider":
            low, step = control["min"], control["step"]
            count = min(math.floor((control["max"] - low) / step + 1e-9) + 1, 100_000)
            return [start, *(round(low + n * step, 9) for n in range(count))]
        case "switch":
            return [start, not start]
        case "menu":
            return [start, *control["options"]]
        case "bank":
            return [None, [], *([bank] for bank in control["options"][1:])]
    raise InputError(
        f"{control['key']} can be set to anything, so its runs cannot be made beforehand; "
        "give it a range, or drop the control."
    )


def _distinct(values: list[Any]) -> Iterable[str]:
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in values]
    return dict.fromkeys(map(json.dumps, whole))
