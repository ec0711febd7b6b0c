# The part of tests/reference/slit_coupler.s4p.
name: reference_slit_coupler
device: slit_coupler
parameters: {a: 80 mm, b: 40 mm, wall: 2 mm, slit_width: 29 mm, pitch: 39.114 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.005
limits: none
