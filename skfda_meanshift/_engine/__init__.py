"""Mean shift on plain arrays. Nothing here knows about curves."""
