"""The Network: the checked, immutable graph that every dialect lowers to."""
