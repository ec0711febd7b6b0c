# Both screws together, through resonance: claims 8 and 10.
name: minamino_resonance
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
accuracy: 0.1  # S moves fast with depth here, and so with the mesh
sweep:
  screw_depth: [21 mm, 21.5 mm, 22 mm, 22.5 mm, 23 mm, 23.5 mm, 24.5 mm, 27 mm]
limits: none
