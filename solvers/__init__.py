"""From a Model and a band to S and its error bar. Knows no device and no verdict. Start at `interface.py`."""
