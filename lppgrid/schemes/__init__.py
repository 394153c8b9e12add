"""What is simulated. A scheme is a top-level section of a study, and subclasses `base.Scheme`."""

SCHEMES = {
    "pool": "pool.scheme.Pool",
    "tontine": "tontine.scheme.Tontine",
    "db": "db.scheme.DefinedBenefit",
}
