name: multi_hole_coupler
notes: >-
  Two rows of four round holes in the broad wall between two WR-90 guides. They lie a quarter of a guide wavelength
  apart, so the backward waves cancel, and the end holes are smaller, which widens the band.
parameters:
  a: 22.86 mm
  b: 10.16 mm
  wall: 1 mm
  pitch: 9.9 mm
  inner: 7.8 mm    # the holes' diameters
  outer: 6 mm
  row: a/4
  end: 1.5*pitch + 8 mm
part:
  unit: mm
  solids:
    - {box: [[-a/2, wall/2, -end], [a/2, wall/2 + b, end]], material: air, name: main guide}
    - {box: [[-a/2, -wall/2, -end], [a/2, -wall/2 - b, end]], material: air, name: coupled guide}
    - {cylinder: [[row, -wall/2, -1.5*pitch], [row, wall/2, -1.5*pitch]], diameter: outer, material: air}
    - {cylinder: [[row, -wall/2, -0.5*pitch], [row, wall/2, -0.5*pitch]], diameter: inner, material: air}
    - {cylinder: [[row, -wall/2, 0.5*pitch], [row, wall/2, 0.5*pitch]], diameter: inner, material: air}
    - {cylinder: [[row, -wall/2, 1.5*pitch], [row, wall/2, 1.5*pitch]], diameter: outer, material: air}
    - {cylinder: [[-row, -wall/2, -1.5*pitch], [-row, wall/2, -1.5*pitch]], diameter: outer, material: air}
    - {cylinder: [[-row, -wall/2, -0.5*pitch], [-row, wall/2, -0.5*pitch]], diameter: inner, material: air}
    - {cylinder: [[-row, -wall/2, 0.5*pitch], [-row, wall/2, 0.5*pitch]], diameter: inner, material: air}
    - {cylinder: [[-row, -wall/2, 1.5*pitch], [-row, wall/2, 1.5*pitch]], diameter: outer, material: air}
  ports:   # input, through, coupled, isolated
    - {face: [[-a/2, wall/2, -end], [a/2, wall/2 + b, -end]], e: y}
    - {face: [[-a/2, wall/2, end], [a/2, wall/2 + b, end]], e: y}
    - {face: [[-a/2, -wall/2, end], [a/2, -wall/2 - b, end]], e: y}
    - {face: [[-a/2, -wall/2, -end], [a/2, -wall/2 - b, -end]], e: y}
band: {start: 9.5 GHz, stop: 10.5 GHz, points: 11}
accuracy: 0.003
limits:
  - {quantity: coupling, min: 19 dB, max: 21 dB}
  - {quantity: directivity, min: 20 dB}
  - {quantity: vswr, max: 1.05}
