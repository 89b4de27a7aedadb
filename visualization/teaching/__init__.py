"""Lessons, the levels of the game, and the course that they export as."""
