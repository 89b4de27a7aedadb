"""From a grid of cells to banks, loans and holdings."""
