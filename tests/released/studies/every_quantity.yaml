name: every_quantity
device: branch_line
parameters: {b: 3.2 mm, eps_r: 2.6, f0: 2.68 GHz}
band: {start: 2.5 GHz, stop: 2.9 GHz, points: 5}
limits:
  - {quantity: s11, max: -15 dB, at: 2.6 GHz}
  - {quantity: s43, min: -4 dB, at: 2.6 GHz}
  - {quantity: vswr, max: 1.01, at: 2.6 GHz}
  - {quantity: return_loss, min: 15 dB, at: 2.6 GHz, port: 3}
  - {quantity: insertion_loss, max: 4 dB, at: 2.6 GHz}
  - {quantity: coupling, min: 2.5 dB, max: 3.5 dB, at: 2.6 GHz}
  - {quantity: isolation, min: 15 dB, at: 2.6 GHz}
  - {quantity: directivity, min: 12 dB, at: 2.6 GHz}
  - {quantity: amplitude_balance, max: 0.5 dB, at: 2.6 GHz}
  - {quantity: phase_difference, min: 85 deg, max: 95 deg, at: 2.6 GHz}
