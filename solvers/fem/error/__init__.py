"""What only reads finished solves: the error bars, and the choice of the next solve."""
