"""Finding the gains of observers, and the evidence that they work."""
