"""Plays a crisis in the browser. The modules need no server, Solara or build step."""
