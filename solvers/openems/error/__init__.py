"""From the S of several meshes to the extrapolated S, its error bar, and the next meshes to solve."""
