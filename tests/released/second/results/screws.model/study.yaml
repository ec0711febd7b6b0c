schema: 1
name: screws
device: slit_coupler
parameters:
  a: 72.136 mm
  b: 34.036 mm
  wall: 2 mm
  slits: 2
  slit_width: 26 mm
  pitch: 34.63718155334144 mm
  screw_diameter: 3 mm
band:
  start: 2.9 GHz
  stop: 3.1 GHz
  points: 3
accuracy: 0.01
budget: 2e+11
symmetry: true
sweep:
  screw_depth: [0 mm, 8 mm, 14 mm]
limits:
- {quantity: coupling, max: 30 dB, at: 3 GHz}
