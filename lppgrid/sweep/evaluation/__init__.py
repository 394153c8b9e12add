"""Computing a study's variables in memory."""
