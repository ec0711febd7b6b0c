# Every depth up to beyond the screws' resonance, over a wide band.
name: minamino_through_resonance
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
metal: brass
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 61}
accuracy: 0.01
solver: fem
sweep:
  screw_depth: {start: 0 mm, stop: 25 mm, step: 1 mm}
limits: none
