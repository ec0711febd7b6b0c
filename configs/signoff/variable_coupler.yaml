# Minamino's variable coupler across its 9 dB range. docs/minamino.md says how its dimensions were found.
name: variable_coupler
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 3 mm
  slit_width: 30 mm
  pitch: 36.7 mm
  screw_diameter: 4 mm
band: {start: 2.63 GHz, stop: 2.73 GHz, points: 11}
metal: brass
accuracy: 0.02
sweep:
  screw_depth: [0 mm, 14 mm, 18 mm, 20 mm]
limits:
  - {quantity: vswr, max: 1.2}
  - {quantity: directivity, min: 20 dB, at: 2.68 GHz}
  - {quantity: coupling, min: 17 dB, max: 18 dB, at: 2.68 GHz, where: {screw_depth: 0 mm}}
  - {quantity: coupling, min: 7.5 dB, max: 8.5 dB, at: 2.68 GHz, where: {screw_depth: 20 mm}}
published:
  - {quantity: coupling, min: 17.33 dB, max: 17.57 dB, at: 2.68 GHz, where: {screw_depth: 0 mm}, source: Minamino, fitted: true}
  - {quantity: vswr, min: 1.01, max: 1.03, at: 2.68 GHz, where: {screw_depth: 0 mm}, source: Minamino, fitted: true}
  - {quantity: vswr, max: 1.2, at: 2.68 GHz, source: Minamino}
  - {quantity: directivity, min: 20 dB, at: 2.68 GHz, source: Minamino}
