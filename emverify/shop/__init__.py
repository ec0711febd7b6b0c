"""The files from which a part is made. Lengths here are millimetres, except inside a Model."""
