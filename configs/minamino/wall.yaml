# What the wall's thickness does, with the screws out and in.
name: minamino_wall
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
metal: brass
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
solver: fem
accuracy: 0.015
sweep:
  cases:
    - {wall: 1 mm, screw_depth: 0 mm}
    - {wall: 3 mm, screw_depth: 0 mm}
    - {wall: 6 mm, screw_depth: 0 mm}
    - {wall: 1 mm, screw_depth: 18 mm}
    - {wall: 3 mm, screw_depth: 18 mm}
    - {wall: 6 mm, screw_depth: 18 mm}
limits: none
