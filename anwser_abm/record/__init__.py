"""What a crisis leaves: its journal and history, and all that is told from them."""
