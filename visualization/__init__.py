"""The app, the player that it embeds, and figures."""
