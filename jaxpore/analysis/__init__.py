"""The engines that fill the records of `results`: `analyze`, `compare` and `solve_transport`."""
