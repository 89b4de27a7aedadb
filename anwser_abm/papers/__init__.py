"""One file a paper: its set-up and its claims."""

CLASSICS = ("gai-kapadia", "nier", "acemoglu", "greenwood", "caccioli")
