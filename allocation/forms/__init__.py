"""Forms read what people typed. The rules are in the services."""
