"""The records that `analysis` fills, their uncertainties and their tables. Nothing here looks at an image."""
