"""Writing, opening, checking and sharing stores."""
