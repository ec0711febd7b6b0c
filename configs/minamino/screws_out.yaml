# Claims 1 to 3. The slit width was fitted to the first, and the pitch to the second.
name: minamino_screws_out
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
metal: brass
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
solver: both
accuracy: 0.001
limits: none
published:  # each figure to its last printed digit
  - {quantity: coupling, min: 17.33 dB, max: 17.57 dB, at: 2.68 GHz, source: Minamino, fitted: true, note: claim 1}
  - {quantity: vswr, min: 1.015, max: 1.025, at: 2.68 GHz, source: Minamino, fitted: true, note: claim 2}
  - {quantity: insertion_loss, min: 0.085 dB, max: 0.095 dB, at: 2.68 GHz, source: Minamino, note: claim 3}
