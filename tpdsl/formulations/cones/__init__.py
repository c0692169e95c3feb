"""The sds of the objective and of chance constraints, as columns and rows with cuts on demand."""
