"""Lifetime pension pools."""
