"""The methods. `table` lists them all; each has its module."""
