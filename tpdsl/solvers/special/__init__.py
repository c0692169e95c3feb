"""Searches for Problems of a special shape, which need no integer program."""
