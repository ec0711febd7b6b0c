schema: 1
name: window
device: waveguide_iris
parameters:
  a: 22.86 mm
  b: 10.16 mm
  opening: 14 mm
  thickness: 0 mm
band:
  start: 9 GHz
  stop: 11 GHz
  points: 5
accuracy: 0.05
budget: 2e+11
symmetry: true
limits:
- {quantity: insertion_loss, max: 3 dB, at: 10 GHz}
