# Rows of tests/reference/stripline_impedance.csv: one strip.
name: impedance_single
device: stripline
parameters: {b: 5 mm, eps_r: 2.6, length: 17.344 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.002
sweep:
  cases:
    - {width: 0.5 mm, thickness: 0 mm}
    - {width: 1.75 mm, thickness: 0.25 mm}
    - {width: 3.5 mm, thickness: 0 mm}
    - {width: 3.5 mm, thickness: 0.05 mm}
    - {width: 6 mm, thickness: 0.25 mm}
    - {width: 10 mm, thickness: 0 mm}
limits: none
