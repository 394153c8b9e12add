"""Going back to a store: its study, widening it, and checking its values."""
