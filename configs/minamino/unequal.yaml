# Unequal screws, to test the circuit model's choice of depths in the fields.
name: minamino_unequal
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
metal: brass
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
solver: fem
accuracy: 0.015
sweep:
  screw_depth: [[13 mm, 15 mm], [17.5 mm, 18.5 mm], [19.75 mm, 20.25 mm]]
limits: none
