schema: 1
name: board
device: stripline
stackup:
- {thickness: 0.7874 mm, eps_r: 2.2, loss_tangent: 0.0009, name: core}
- {copper: 0 mm}
- open
parameters:
  z0: 50 ohm
  etch: 0 mm
  width: 2.4 mm
  length: 4 mm
  air: 19 mm
band:
  start: 4 GHz
  stop: 6 GHz
  points: 3
accuracy: 0.05
budget: 2e+11
symmetry: true
solver: fem
limits:
- {quantity: return_loss, min: 15 dB}
