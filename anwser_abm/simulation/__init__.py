"""One crisis, round by round, on Mesa."""
