"""One file a paper: its set-up and its claims."""
