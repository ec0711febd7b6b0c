# Both screws together, up to 20 mm: claims 4 to 6, and the loss in claim 10.
name: minamino_useful_range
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
accuracy: 0.015
sweep:
  screw_depth: [0 mm, 10 mm, 14 mm, 18 mm, 19 mm, 20 mm]
limits: none
published:
  - {quantity: vswr, max: 1.2, at: 2.68 GHz, source: Minamino, note: claim 5}
  - {quantity: directivity, min: 20 dB, at: 2.68 GHz, source: Minamino, note: claim 6}
