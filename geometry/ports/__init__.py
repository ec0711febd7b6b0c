"""The kinds of port, and how a face that a study gives becomes one."""
