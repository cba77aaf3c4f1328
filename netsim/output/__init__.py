"""Results and networks as text, data files and pictures."""
