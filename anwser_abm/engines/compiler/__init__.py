"""From a hook, as it is written, to a program for the machine in `arrays`.

A verb is only a request, so a hook is a function from figures to requests. Each hook is run once
for each way through its `if`s, on stand-ins whose figures are symbols (`tracer`, `stand_ins`), and
cut off from all else (`sandbox`). What it did becomes a small `program`.

Whatever cannot be done exactly so is noticed, and the agents play.
"""
