"""Signing in through a university's provider. django-allauth speaks the protocols, and this decides who gets in.

A provider vouches for an email address, just as an emailed link does. Nothing that it says is stored, and it makes no
account. allauth is installed, and this package imported, only where a provider is set up.
"""
