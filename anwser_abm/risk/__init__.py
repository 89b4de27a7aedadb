"""Statistics over random shocks."""
