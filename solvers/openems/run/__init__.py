"""One run of the openEMS program: its input file, its process, and the record that it leaves."""
