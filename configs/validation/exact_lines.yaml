# Thin strips, whose impedance is exact: matched, mismatched both ways, lossy, and at 75 ohm.
name: exact_lines
device: stripline
parameters: {b: 3.2 mm, eps_r: 2.6}
band: {start: 1 GHz, stop: 4 GHz, points: 31}
accuracy: 0.002
sweep:
  cases:
    - {width: 2.329 mm, length: 40 mm}
    - {width: 0.8 mm, length: 25 mm}
    - {width: 8 mm, length: 12 mm}
    - {width: 2.329 mm, length: 60 mm, loss_tangent: 0.02}
    - {width: 1.3 mm, length: 9 mm, eps_r: 10, z0: 75 ohm}
limits: none
