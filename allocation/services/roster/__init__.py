"""Who and what takes part: students, companies and projects."""
