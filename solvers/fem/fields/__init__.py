"""What a solve keeps of its fields: pictures, candidates for the peak, and error indicators."""
