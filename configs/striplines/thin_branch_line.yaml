# The textbook branch line on ever thinner substrates, where its junctions count for ever less.
name: thin_branch_line
device: branch_line
parameters: {eps_r: 2.6, f0: 2.68 GHz}
band: {start: 2.58 GHz, stop: 2.78 GHz, points: 11}
accuracy: 0.01
sweep:
  cases:
    - {b: 3.2 mm}
    - {b: 1.6 mm}
    - {b: 0.8 mm}
    - {b: 1.6 mm, coupling: 6 dB}
limits: none
