name: line
device: stripline
parameters: {b: 3.2 mm, eps_r: 2.6, loss_tangent: 0.001, width: 2 mm, length: 12 mm}
band: {start: 2 GHz, stop: 4 GHz, points: 5}
accuracy: 0.02
limits:
  - {quantity: return_loss, min: 30 dB}
