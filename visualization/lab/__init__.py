"""The lab: a Solara workbench for trying an idea. For a dashboard of your own, copy this folder.

`bench` keeps the state and plays a `run`, `background` compares it over all shocks, and `page` lays
out the parts, which are in `controls`, `charts`, `panels` and `takeaway`.
"""
