"""CP-SAT models, assembled from small rules."""
