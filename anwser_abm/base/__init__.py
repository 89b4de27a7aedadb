"""What every folder may use: parameters, errors, random streams, wording and limits."""
