schema: 1
name: guide
notes: An empty guide, with a tolerance and a published figure.
device: waveguide
parameters:
  a: 80 mm
  b: 40 mm
  length: 30 mm
band:
  start: 2.4 GHz
  stop: 3 GHz
  points: 7
accuracy: 0.02
budget: 1e+10
symmetry: true
limits:
- {quantity: vswr, max: 1.2, band: [2.5 GHz, 2.9 GHz], port: 2, note: the far port}
published:
- {quantity: insertion_loss, max: 0.5 dB, at: 2.7 GHz, source: any textbook, fitted: true}
measurement_uncertainty: 0.002
tolerances:
  length: {half_width: 0.1 mm, distribution: uniform}
