"""What is simulated: pools, tontines and defined-benefit plans."""
