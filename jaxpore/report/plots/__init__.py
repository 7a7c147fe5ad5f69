"""The figures, one kind a file, and what they share."""
