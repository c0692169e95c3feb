"""A checked model and its data to a Problem."""
