"""One robot's step: law, limits, drive and staleness. Numbers in, numbers out."""
