"""The console that commands print to."""

from rich.console import Console


def console() -> Console:
    """Users' text stays text: brackets and colons in a bank's name are not markup."""
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
