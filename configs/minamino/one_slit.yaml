# One slit and its screw.
name: minamino_one_slit
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slits: 1
  slit_width: 30 mm
  screw_diameter: 4 mm
metal: brass
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
solver: fem
accuracy: 0.02
sweep:
  screw_depth: [0 mm, 16 mm, 20 mm, 22 mm, 24 mm]
limits: none
