"""MkDocs' hooks for `make docs`: what the site has, and the pages on GitHub do not."""

import json
import re
from html import escape
from pathlib import Path

from mkdocs.structure.files import File
from mkdocs.utils import get_relative_url

import anwser_abm as aw

DOCS = Path(__file__).resolve().parent
CRISIS = re.compile(r"^<!-- crisis: (\S+) -->$", re.M)
LINK = re.compile(r"\[([^\]]+)\]\(([^):#]+)\)")

# A page that is opened from a folder may not start a worker from a file, and the search is one.
# The theme would fetch a stand-in from the internet, unless it is given one called iframe-worker.
WORKER = """if (location.protocol === "file:") {
  const search = URL.createObjectURL(new Blob([%s], { type: "text/javascript" }));
  window.Worker = class extends Worker {
    constructor() {
      super(search);
    }
  };
}
"""


def on_files(files, config):
    """Adds the crises that pages ask for, a page for each example, and the search's worker."""

    def add(path, content):
        files.append(File.generated(config, path, content=content))

    pages = files.documentation_pages()
    for name in sorted({name for page in pages for name in CRISIS.findall(page.content_string)}):
        scenario = aw.read_scenario(name)
        add(f"crises/{name}.html", scenario.run().to_html(scenario.title))
    for example in sorted((DOCS / "examples").glob("*.py")):
        code = example.read_text("utf-8")
        add(f"examples/{example.stem}.md", f"# {example.name}\n\n```python\n{code}```\n")
    (worker,) = [file for file in files if re.search(r"workers/search\..*\.js$", file.src_uri)]
    add("assets/iframe-worker.js", WORKER % json.dumps(worker.content_string))


def on_page_markdown(markdown, page, **_):
    def frame(match):
        name = match[1]
        address = get_relative_url(f"crises/{name}.html", page.url)
        title = escape(aw.read_scenario(name).title)
        return (
            f'<iframe class="crisis" src="{address}" title="{title}" loading="lazy"></iframe>\n'
            f'<p><a href="{address}">Open this crisis alone</a>, or change it with '
            f"<code>anwser app {name}</code>.</p>"
        )

    def link(match):
        text, path = match.groups()
        target = ((DOCS / page.file.src_uri).parent / path).resolve()
        if not target.exists():
            return match[0]  # MkDocs reports it
        if not target.is_relative_to(DOCS):
            return text  # the site does not hold the source
        if target.parent == DOCS / "examples" and target.suffix == ".py":
            return f"[{text}]({path.removesuffix('.py')}.md)"
        return match[0]

    return CRISIS.sub(frame, LINK.sub(link, markdown))
