# Corrects the textbook 3 dB branch line for its junctions. It produced ../signoff/branch_line.yaml.
name: branch_line_tuning
device: branch_line
parameters:
  b: 3.2 mm
  eps_r: 2.6
  f0: 2.68 GHz
band: {start: 2.48 GHz, stop: 2.88 GHz, points: 41}
accuracy: 0.005
tune:
  series_width: [3 mm, 4.8 mm]
  series_length: [15 mm, 22 mm]
  shunt_width: [1.6 mm, 3 mm]
  shunt_length: [15 mm, 22 mm]
limits:
  - {quantity: return_loss, min: 30 dB, at: 2.68 GHz}
  - {quantity: isolation, min: 30 dB, at: 2.68 GHz}
  - {quantity: amplitude_balance, max: 0.1 dB, at: 2.68 GHz}
  - {quantity: phase_difference, min: 89 deg, max: 91 deg, at: 2.68 GHz}
