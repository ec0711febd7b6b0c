# The signed-off variable coupler at its deepest setting, with rounded edges and screw tips, at 500 kW.
# It fails: in dry air, the first screw's tip arcs at about a tenth of that power.
name: variable_coupler_power
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
  screw_depth: 20 mm
  edge_radius: 1.5 mm
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
metal: brass
power: 500 kW
limits:
  - {quantity: vswr, max: 1.2}
  - {quantity: peak_field, max: 3 kV/mm, note: dry air's breakdown}
  - {quantity: heat, max: 2 kW}
