"""Graph design, weight design, the certificate and the plan."""
