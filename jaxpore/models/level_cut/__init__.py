"""Rock as the level cut of a Gaussian field: the fit of its spectrum, and its synthesis."""
