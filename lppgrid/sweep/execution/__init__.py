"""Running a study into a store."""
