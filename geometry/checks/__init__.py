"""Faults and probable mistakes in a part, found before it is solved."""
