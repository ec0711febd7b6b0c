# Fits the slit width and the pitch of ../signoff/variable_coupler.yaml to the paper's figures with the screws out.
name: variable_coupler_tuning
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 29 mm
  pitch: 36 mm
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
accuracy: 0.001
tune:
  slit_width: {low: 26 mm, high: 32 mm, step: 0.1 mm}
  pitch: {low: 34 mm, high: 38 mm, step: 0.1 mm}  # a longer pitch fits too, but loses directivity with depth
limits:
  - {quantity: coupling, min: 17.33 dB, max: 17.57 dB, at: 2.68 GHz}
  - {quantity: vswr, min: 1.019, max: 1.021, at: 2.68 GHz}
