schema: 1
name: waveguide_iris
device: waveguide_iris
parameters:
  a: 22.86 mm
  b: 10.16 mm
  thickness: 0 mm
band:
  start: 9 GHz
  stop: 11 GHz
  points: 21
accuracy: 0.01
budget: 2e+11
symmetry: true
sweep:
  opening: [10 mm, 14 mm]
limits:
- {quantity: model_error, max: 0.02}
- {quantity: insertion_loss, max: 1.5 dB, at: 10 GHz, where: {opening: 14 mm}}
