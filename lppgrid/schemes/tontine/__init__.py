"""Explicit tontines: individual accounts that earn longevity credits (Donnelly 2018)."""
