"""Mail, stored as rows and sent by the worker."""
