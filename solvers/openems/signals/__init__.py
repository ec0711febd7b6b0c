"""From the recorded time signals of one mesh to its S-parameters and field pictures."""
