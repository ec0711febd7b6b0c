# The part of tests/reference/branch_line.s4p.
name: reference_branch_line
device: branch_line
parameters:
  b: 3.2 mm
  eps_r: 2.6
  series_length: 17.344 mm
  shunt_length: 17.344 mm
  series_width: 3.875 mm
  shunt_width: 2.329 mm
  feed_width: 2.329 mm
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.005
limits: none
