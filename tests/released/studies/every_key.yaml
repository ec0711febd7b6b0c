name: every_key
device: slit_coupler
parameters:
  a: 8 cm
  b: 40mm
  wall: 0 mm
  slits: 2
  slit_width: 15 mm
  pitch: 1.5 in
  screw_diameter: 3 mm
  screw_depth: [0 mm, 0 mm]
band: [2400 MHz, 3 GHz]
symmetry: false
sweep:
  slit_width: {start: 14 mm, stop: 16 mm, step: 2 mm}
  screw_diameter: {start: 2 mm, stop: 4 mm, points: 2}
  together:
    screw_depth[1]: [0 mm, 2 mm]
    screw_depth[2]: [0 mm, 4 mm]
  cases:
    - {wall: 0 mm}
    - {wall: 100 um}
limits:
  - &match {quantity: vswr, max: 1.2, band: [2.63 GHz, 2.73 GHz], port: 2, note: a note, source: a source}
  - {<<: *match, max: 1.3, where: {slit_width: [14 mm, 16 mm], wall: 0 mm}}
  - {quantity: directivity, min: 15 dB, at: 2.68 GHz, where: [{screw_diameter: 2 mm}, {wall: 100 um}]}
published:
  - {quantity: coupling, min: 20 dB, max: 30 dB, at: 2.68 GHz, source: a paper, fitted: true}
tune:
  pitch: [30 mm, 45 mm]
  b: {low: 38 mm, high: 40 mm, step: 0.5 mm}
tolerances:
  slit_width: 2 %
  pitch: 0.05 mm
  screw_diameter: {half_width: 0.03 mm, distribution: normal}
