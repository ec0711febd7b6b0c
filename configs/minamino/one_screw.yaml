# Screw A alone: claims 7, 9 and 10. Screw B alone is its mirror image, so port 2 stands for that.
name: minamino_one_screw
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
accuracy: 0.1
sweep:
  screw_depth[1]: [20.5 mm, 21.5 mm, 22.25 mm, 23 mm, 25 mm]
limits: none
