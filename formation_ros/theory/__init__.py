"""The paper: rigidity, the edge operator, certificates, admissibility and persistence."""
