"""The JSON API. It reads requests and shapes answers; what may happen is up to the services and `permissions`."""
