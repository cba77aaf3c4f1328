"""Q-GERT decks: cards are read, said again in modern statements, and lowered like any model."""
