# The 3, 6 and 10 dB rows of the classic design table for horizontal broadside strips, on its three substrates.
# `published` holds each against what the table promises: its coupling within 0.2 dB, and 50 ohm within 2 %,
# for which a return loss of 34 dB stands.
name: broadside_table
device: broadside_coupler
parameters: {b: 5 mm, f0: 2.68 GHz, feed: ideal, orientation: horizontal}
band: {start: 2.58 GHz, stop: 2.78 GHz, points: 11}
accuracy: 0.005
sweep:
  cases:
    - {eps_r: 2.6, coupling: 3 dB, width: 1.885 mm, gap: 0.465 mm}
    - {eps_r: 2.6, coupling: 6 dB, width: 2.67 mm, gap: 1.115 mm}
    - {eps_r: 2.6, coupling: 10 dB, width: 2.77 mm, gap: 1.915 mm}
    - {eps_r: 4, coupling: 3 dB, width: 1.14 mm, gap: 0.37 mm}
    - {eps_r: 4, coupling: 6 dB, width: 1.795 mm, gap: 0.985 mm}
    - {eps_r: 4, coupling: 10 dB, width: 1.945 mm, gap: 1.755 mm}
    - {eps_r: 10, coupling: 3 dB, width: 0.11 mm, gap: 0.09 mm}
    - {eps_r: 10, coupling: 6 dB, width: 0.5 mm, gap: 0.595 mm}
    - {eps_r: 10, coupling: 10 dB, width: 0.66 mm, gap: 1.26 mm}
limits: none
published:
  - {quantity: coupling, min: 2.8 dB, max: 3.2 dB, at: 2.68 GHz, where: {coupling: 3 dB}, source: Table 5.8}
  - {quantity: coupling, min: 5.8 dB, max: 6.2 dB, at: 2.68 GHz, where: {coupling: 6 dB}, source: Table 5.8}
  - {quantity: coupling, min: 9.8 dB, max: 10.2 dB, at: 2.68 GHz, where: {coupling: 10 dB}, source: Table 5.8}
  - {quantity: return_loss, min: 34 dB, at: 2.68 GHz, source: Table 5.8}
