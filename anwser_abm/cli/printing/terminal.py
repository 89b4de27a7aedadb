"""The console that commands print to."""

from rich import box
from rich.console import Console
from rich.table import Table


def console() -> Console:
    """Users' text stays text: brackets and colons in a bank's name are not markup."""
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


def table(*headings: str, words: int = 1) -> Table:
    """The first `words` columns hold text, and the rest numbers."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=len(headings) > 6)
    for n, heading in enumerate(headings):
        made.add_column(heading, justify="left" if n < words else "right", overflow="fold")
    return made
