"""The graded rectilinear mesh: the part with its feed arms and margin, its sharp edges, and the mesh lines."""
