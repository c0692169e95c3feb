"""The sources of cuts for expected shortages and joint chance constraints."""
