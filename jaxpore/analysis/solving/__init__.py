"""The parts of `solve_transport`: its sample, its solves, and what is kept of them."""
