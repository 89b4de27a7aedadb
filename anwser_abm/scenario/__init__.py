"""An experiment as a value: the scenario, its sections, and the files that hold one."""
