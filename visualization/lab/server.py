"""Serves the lab with Solara's server, less what would reach out or could delete a file.

Solara's own route for its scripts removes any folder that is asked for. So it is switched off, and
we serve those scripts read-only. It has no other way in than these settings and `SOLARA_APP`.
"""

import os
import re
import urllib.request
import warnings
from importlib import resources

import solara
from solara.server import settings
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from anwser_abm import InputError

from .bench import Bench
from .page import Lab

_SCRIPTS = "/scripts"
_served: list[Bench] = []  # all tabs share it, so reloading the page loses nothing


@solara.component
def Page() -> None:
    solara.Title("ANWSER lab")
    Lab(_served[0])


def application(bench: Bench, root: str) -> Starlette:
    _served[:] = [bench]
    settings.telemetry.mixpanel_enable = settings.theme.show_banner = False
    settings.main.mode, settings.main.root_path, settings.theme.loader = "production", root, "plain"
    solara.settings.assets.proxy = False
    settings.kernel.cull_timeout = "2m"  # a lost tab would otherwise go on drawing for a day
    warnings.filterwarnings("ignore", "Cookies with samesite")  # the lab is not embedded
    folder, routes = settings.assets.proxy_cache_dir, []
    if (folder / (needed := _main_script())).is_file():
        solara.settings.assets.cdn = f"{root}{_SCRIPTS}/"
        routes = [Mount(f"{x}{_SCRIPTS}", StaticFiles(directory=folder)) for x in {root, ""}]
    elif not _is_online(f"{solara.settings.assets.cdn}{needed}"):
        raise InputError(
            "The lab's page needs Solara's scripts, which are neither installed nor to be had from "
            'the internet. Install them once (240 MB): in a clone, pip install -e ".[offline]"; or '
            'else pip install solara-assets==1.58.2 "solara<=1.64.1".'
        )
    os.environ["SOLARA_APP"] = __name__
    from solara.server.starlette import app  # which reads all of the above

    # Some proxies take the root off an address, and some leave it on.
    routes += [Mount(x, app) for x in dict.fromkeys([root, ""])]
    return Starlette(routes=routes, lifespan=app.router.lifespan_context)


def _main_script() -> str:
    """Of the version that this Solara asks for."""
    template = resources.files("solara.server") / "templates" / "solara.html.j2"
    found = re.search(r"@widgetti/solara-vuetify-app@[\d.]+", template.read_text(encoding="utf-8"))
    return f"{found[0] if found else '@widgetti/solara-vuetify-app'}/package.json"


def _is_online(address: str) -> bool:
    try:
        urllib.request.urlopen(address, timeout=4).close()
    except (OSError, ValueError):
        return False
    return True
