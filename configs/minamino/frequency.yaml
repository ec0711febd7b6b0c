# The frequency response at three depths.
name: minamino_frequency
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
metal: brass
band: {start: 2.4 GHz, stop: 2.9 GHz, points: 51}
solver: fem
accuracy: 0.02
sweep:
  screw_depth: [0 mm, 14 mm, 18 mm]
limits: none
