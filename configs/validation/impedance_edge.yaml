# Rows of tests/reference/stripline_impedance.csv: strips side by side.
name: impedance_edge
device: edge_coupler
parameters: {b: 5 mm, eps_r: 2.6, length: 17.344 mm, feed: ideal}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.002
sweep:
  cases:
    - {width: 3 mm, gap: 0.1 mm, thickness: 0 mm}
    - {width: 3 mm, gap: 0.25 mm, thickness: 0 mm}
    - {width: 1 mm, gap: 1 mm, thickness: 0 mm}
    - {width: 3 mm, gap: 1 mm, thickness: 0.1 mm}
    - {width: 6 mm, gap: 0.1 mm, thickness: 0.1 mm}
limits: none
