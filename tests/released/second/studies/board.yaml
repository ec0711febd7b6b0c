name: board
device: stripline
parameters: {width: 2.4 mm, length: 4 mm}
stackup:
  - {thickness: 31 mil, eps_r: 2.2, loss_tangent: 0.0009, name: core}
  - {copper: 0 oz}
  - open
band: {start: 4 GHz, stop: 6 GHz, points: 3}
accuracy: 0.05
solver: fem
limits: [{quantity: return_loss, min: 15 dB}]
