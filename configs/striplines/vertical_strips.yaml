# Upright strips synthesised for 50 ohm, to set beside the horizontal ones of broadside_table.yaml.
name: vertical_strips
device: broadside_coupler
parameters: {b: 5 mm, f0: 2.68 GHz, feed: ideal, orientation: vertical}
band: {start: 2.58 GHz, stop: 2.78 GHz, points: 11}
accuracy: 0.005
sweep:
  cases:
    - {eps_r: 2.6, coupling: 1.5 dB}
    - {eps_r: 2.6, coupling: 3 dB}
    - {eps_r: 2.6, coupling: 6 dB}
    - {eps_r: 4, coupling: 3 dB}
    - {eps_r: 10, coupling: 3 dB}
limits: none
