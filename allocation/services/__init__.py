"""Every change of state, as a keyword-only function that writes its audit entry in the same transaction.

A service that will not do what it is asked raises Django's `ValidationError`, and stores nothing.
"""
