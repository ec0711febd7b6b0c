"""The fast frequency sweep by a reduced-order model, and the search for resonances."""
