"""Students' lists, and companies' rankings of their applicants."""
