"""What pictures and messages need of a part: sections, surfaces, field planes and named places."""
