"""From a path to bytes: folders, globs, archives and compressed files."""
