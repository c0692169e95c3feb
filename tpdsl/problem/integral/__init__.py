"""The probability that several jointly normal sums all stay below their limits."""
