# The yield of ../signoff/branch_line.yaml under etching and permittivity errors.
name: branch_line_yield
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
tolerances:
  etch: 25 um
  eps_r: 2 %
limits:
  - {quantity: return_loss, min: 20 dB, at: 2.68 GHz}
  - {quantity: isolation, min: 20 dB, at: 2.68 GHz}
  - {quantity: amplitude_balance, max: 0.3 dB, at: 2.68 GHz}
  - {quantity: phase_difference, min: 88 deg, max: 92 deg, at: 2.68 GHz}
