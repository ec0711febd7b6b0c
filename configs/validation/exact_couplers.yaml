# Thin strips side by side, whose impedances are exact.
name: exact_couplers
device: edge_coupler
parameters: {b: 3.2 mm, eps_r: 2.2, f0: 4 GHz, feed: ideal}
band: {start: 2 GHz, stop: 6 GHz, points: 41}
accuracy: 0.002
sweep:
  cases:
    - {coupling: 13 dB}
    - {coupling: 20 dB}
    - {coupling: 30 dB}
limits: none
