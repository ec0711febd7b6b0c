# Both screws together, at resonance: claim 8.
name: minamino_resonance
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
solver: both
accuracy: 0.1  # for openEMS, whose S moves fast with the mesh here
sweep:
  screw_depth: [22 mm, 22.5 mm, 23 mm]
limits: none
