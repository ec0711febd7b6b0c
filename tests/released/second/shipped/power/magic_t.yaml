# The signed-off magic T, with rounded edges, at 500 kW.
# It fails: in dry air, the rim of the post's top arcs below that power.
name: magic_t_power
device: magic_t
parameters:
  a: 80 mm
  b: 40 mm
  post_diameter: 8 mm
  post_height: 34 mm
  post_offset: -8.26 mm
  h_iris_opening: 58.71 mm
  h_iris_thickness: 2 mm
  h_iris_distance: 10.39 mm
  e_iris_opening: 51.26 mm
  e_iris_thickness: 2 mm
  e_iris_distance: 14.43 mm
  edge_radius: 1 mm
band: {start: 2.61 GHz, stop: 2.75 GHz, points: 15}
metal: aluminium
power: 500 kW
limits:
  - {quantity: return_loss, port: 1, min: 20 dB, at: 2.68 GHz}
  - {quantity: peak_field, max: 3 kV/mm, note: dry air's breakdown}
  - {quantity: heat, max: 2 kW}
