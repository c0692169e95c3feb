"""The cones of chance constraints, as columns and rows with cuts on demand."""
