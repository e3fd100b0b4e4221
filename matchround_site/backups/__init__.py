"""A backup is a zip file that names no database engine, so it also moves an installation from one to another.

It holds `manifest.json`, one `tables/TABLE.jsonl` for each table, `uploads/` and the generated `secret-key`.
"""
