"""The exact optimum of the real columns, where a variance or a cone makes that no LP."""
