"""From a case to its verdict, with any solver: refinement, tolerances and judging. It starts no process."""
