"""The pages of the reports, one a file, and their template."""
