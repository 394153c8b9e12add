"""Tools that know nothing of pensions."""
