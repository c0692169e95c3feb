"""One question from start to Result: a search, its workers, its checkpoint and its clock."""
