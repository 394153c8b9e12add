"""Measures of risk and fairness."""
