"""The fields of a project and of a student. Pages, the API, services, imports and exports all read them here."""
