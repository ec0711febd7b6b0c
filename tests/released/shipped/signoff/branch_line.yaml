# A 3 dB branch line, corrected for its junctions by ../tuning/branch_line.yaml.
name: branch_line
device: branch_line
parameters:
  b: 3.2 mm
  eps_r: 2.6
  f0: 2.68 GHz
  series_width: 3.706 mm
  series_length: 19.008 mm
  shunt_width: 2.254 mm
  shunt_length: 18.822 mm
band: {start: 2.48 GHz, stop: 2.88 GHz, points: 41}
accuracy: 0.005
limits:
  - {quantity: return_loss, min: 30 dB, at: 2.68 GHz}
  - {quantity: isolation, min: 30 dB, at: 2.68 GHz}
  - {quantity: amplitude_balance, max: 0.1 dB, at: 2.68 GHz}
  - {quantity: phase_difference, min: 89 deg, max: 91 deg, at: 2.68 GHz}
