"""Files and Python values to labelled data. Imports neither NumPy nor pandas."""
