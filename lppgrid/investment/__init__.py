"""How a fund is invested."""
