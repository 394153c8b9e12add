"""What a model is given when it runs: the times of the run, and random streams."""
