"""A defined benefit plan's assets and liabilities, and annuity loadings (Maurer 2013)."""
