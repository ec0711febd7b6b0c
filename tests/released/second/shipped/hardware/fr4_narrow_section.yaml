name: fr4_narrow_section
notes: A narrow section in open microstrip. The permittivity is that of the plain line. See docs/hardware.md.
parameters: {eps_r: 4.85, h: 1.53 mm, t: 35 um, line: 2.94 mm, narrow: 0.88 mm, length: 20 mm, air: 30 mm, end: length/2 + 5 mm}
metal: copper
part:
  unit: mm
  solids:
    - {box: [[-air, 0, -end], [air, h, end]], material: {eps_r: eps_r, loss_tangent: 0.018}, name: board}
    - {box: [[-air, h, -end], [air, air, end]], material: air}
    - {box: [[-line/2, h, -end], [line/2, h + t, -length/2]], material: metal}
    - {box: [[-narrow/2, h, -length/2], [narrow/2, h + t, length/2]], material: metal}
    - {box: [[-line/2, h, length/2], [line/2, h + t, end]], material: metal}
  ports:
    - {face: [[-air, 0, -end], [air, air, -end]], strip: [0, h, -end], reference: -length/2, z0: line}
    - {face: [[-air, 0, end], [air, air, end]], strip: [0, h, end], reference: length/2, z0: line}
  open: [-x, +x, +y]
band: {start: 0.1 GHz, stop: 3 GHz, points: 59}
accuracy: 0.02
limits:
  - {quantity: simulation_error, max: 0.1}
