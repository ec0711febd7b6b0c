# Needs EMVERIFY_DEVICES to name waveguide_iris.py.
name: waveguide_iris
device: waveguide_iris
parameters:
  guide: WR-90
band: {start: 9 GHz, stop: 11 GHz, points: 21}
sweep:
  opening: [10 mm, 14 mm]
limits:
  - {quantity: model_error, max: 0.02}
  - {quantity: insertion_loss, max: 1.5 dB, at: 10 GHz, where: {opening: 14 mm}}
