name: layers
device: broadside_coupler
parameters: {f0: 3 GHz, feed: ideal, etch: 5 um}
stackup:
  - {thickness: 31 mil, eps_r: 2.2, loss_tangent: 0.0009}
  - {copper: 0.5 oz, into: below}
  - {thickness: 10 mil, eps_r: 2.2, name: core}
  - {copper: 0.5 oz}
  - {thickness: 31 mil, eps_r: 2.2}
  - ground
band: [2.5 GHz, 3.5 GHz]
metal: gold
tolerances: {core.eps_r: 2 %, layer2.copper: 2 um}
limits: [{quantity: coupling, max: 7 dB}]
