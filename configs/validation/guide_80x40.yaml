# Empty guides, whose S is exact.
name: guide_80x40
device: waveguide
parameters: {a: 80 mm, b: 40 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.002
sweep:
  cases:
    - {length: 100 mm}
    - {length: 500 mm}
limits: none
