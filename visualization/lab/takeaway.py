"""The scenario, and the Python that repeats what is on the screen."""

import solara

from anwser_abm.scenario.commented import to_toml
from anwser_abm.scenario.results import with_inline_tables

from .background import PRECISION
from .bench import Bench


def scenario_file(bench: Bench) -> str:
    """With any tables inside, so that it opens anywhere."""
    scenario = bench.run.scenario
    return to_toml(with_inline_tables(scenario, bench.run.system) if scenario.tables else scenario)


def python(bench: Bench) -> str:
    run, found = bench.run, bench.background.latest
    script = "import anwser_abm as aw\n\n"
    if bench.plugins:
        loads = (f"runpy.run_path({str(path.resolve())!r})\n" for path in bench.plugins)
        script = f"import runpy\n\n{script}{''.join(loads)}"
    elif run.own:
        script += "# First define your behaviors here.\n"
    script += 'scenario = aw.read_scenario("scenario.toml")\n'
    script += _steps("model", "scenario", run.round)
    if run.own:
        switched_off = {f"behaviors.{name}": False for name in run.own}
        script += f"\nwithout = {switched_off}\n"
        script += _steps("twin", "scenario.replace(without)", run.round)
    if found and bench.events:
        kept = len(run.scenario.timeline) - len(bench.events)
        script += "\n# The estimate leaves out the verbs that were used by hand.\n"
        script += f'scenario = scenario.replace({{"timeline": scenario.timeline[:{kept}]}})\n'
    if found:
        script += '\npolicies = {"without": without, "with": {}}\n'
        script += f"effort = dict(fixed=True, precision={PRECISION}, max_draws={found.max_draws})\n"
        script += "print(aw.compare(scenario, policies, **effort))\n"
    return script


def _steps(name: str, scenario: str, round: int) -> str:
    return f"""{name} = {scenario}.start()
for _ in range({round + 1}):
    {name}.step()
print({name}.so_far())
"""


@solara.component
def TakeAway(bench: Bench, serial: int) -> None:
    solara.Preformatted(python(bench))
    with solara.Row():
        solara.FileDownload(lambda: scenario_file(bench), "scenario.toml", "scenario.toml")
        solara.FileDownload(lambda: python(bench), "repeat.py", "repeat.py")
