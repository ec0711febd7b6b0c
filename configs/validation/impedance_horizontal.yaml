# Rows of tests/reference/stripline_impedance.csv: strips face to face, parallel to the grounds.
name: impedance_horizontal
device: broadside_coupler
parameters: {b: 5 mm, eps_r: 2.6, length: 17.344 mm, feed: ideal, orientation: horizontal}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.002
sweep:
  cases:
    - {width: 2.5 mm, gap: 0.5 mm, thickness: 0 mm}
    - {width: 1.75 mm, gap: 1.25 mm, thickness: 0 mm}
    - {width: 5 mm, gap: 0.1 mm, thickness: 0 mm}
    - {width: 2.5 mm, gap: 1.25 mm, thickness: 0.05 mm}
limits: none
