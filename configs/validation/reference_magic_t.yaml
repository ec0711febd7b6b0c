# The part of tests/reference/magic_t.s4p.
name: reference_magic_t
device: magic_t
parameters: {a: 80 mm, b: 40 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.005
limits: none
