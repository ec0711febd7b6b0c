# The part of tests/reference/slit_coupler_screws.s4p.
name: reference_slit_coupler_screws
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 2 mm
  slit_width: 29 mm
  pitch: 39.114 mm
  screw_diameter: 3 mm
  screw_depth: 18 mm
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.005
limits: none
