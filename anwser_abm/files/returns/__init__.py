"""From a grid of cells to past falls in prices."""
