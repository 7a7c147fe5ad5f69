"""Results, summaries and checkpoints on disk. Each file carries a format version."""
