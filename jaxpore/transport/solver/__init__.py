"""The linear algebra of conduction and flow: networks, multigrid and iterative methods."""
