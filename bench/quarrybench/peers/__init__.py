"""Other engines, run on translations of the same scenarios."""
