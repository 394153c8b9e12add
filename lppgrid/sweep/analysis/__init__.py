"""Questions put to finished stores that need their studies too."""
