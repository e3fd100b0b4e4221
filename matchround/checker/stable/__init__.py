"""The checks of the method `stable`."""
