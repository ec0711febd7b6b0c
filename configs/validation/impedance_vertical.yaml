# Rows of tests/reference/stripline_impedance.csv: strips face to face, upright.
name: impedance_vertical
device: broadside_coupler
parameters: {b: 5 mm, eps_r: 2.6, length: 17.344 mm, feed: ideal, orientation: vertical}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.002
sweep:
  cases:
    - {width: 1.5 mm, gap: 0.5 mm, thickness: 0 mm}
    - {width: 2.5 mm, gap: 1.25 mm, thickness: 0 mm}
    - {width: 3.5 mm, gap: 2.5 mm, thickness: 0 mm}
    - {width: 2.5 mm, gap: 0.1 mm, thickness: 0 mm}
limits: none
