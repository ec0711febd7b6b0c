name: window
device: waveguide_iris
parameters: {guide: WR-90, opening: 14 mm}
band: {start: 9 GHz, stop: 11 GHz, points: 5}
accuracy: 0.05
limits:
  - {quantity: insertion_loss, max: 3 dB, at: 10 GHz}
