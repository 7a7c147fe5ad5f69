"""Text tables of G(r), of grain sizes, and of a lab's drainage curve."""
