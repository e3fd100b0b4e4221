"""Pages. A view finds its objects, calls a service and shows the outcome; it holds no rules."""
