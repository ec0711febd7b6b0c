"""The work behind each command, without its command line."""
