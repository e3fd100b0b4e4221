"""CP-SAT models, assembled from small rules, and the searches over them."""
