name: fr4_two_sections
notes: A wide and a narrow section in open microstrip. The permittivity is that of the plain lines. See docs/hardware.md.
parameters: {eps_r: 4.45, h: 1.5 mm, t: 50 um, line: 3 mm, wide: 8 mm, narrow: 1 mm, length: 20 mm, air: 30 mm, end: length + 5 mm}
metal: copper
part:
  unit: mm
  solids:
    - {box: [[-air, 0, -end], [air, h, end]], material: {eps_r: eps_r, loss_tangent: 0.017}, name: board}
    - {box: [[-air, h, -end], [air, air, end]], material: air}
    - {box: [[-line/2, h, -end], [line/2, h + t, -length]], material: metal}
    - {box: [[-wide/2, h, -length], [wide/2, h + t, 0]], material: metal}
    - {box: [[-narrow/2, h, 0], [narrow/2, h + t, length]], material: metal}
    - {box: [[-line/2, h, length], [line/2, h + t, end]], material: metal}
  ports:
    - {face: [[-air, 0, -end], [air, air, -end]], strip: [0, h, -end], reference: -length, z0: line}
    - {face: [[-air, 0, end], [air, air, end]], strip: [0, h, end], reference: length, z0: line}
  open: [-x, +x, +y]
band: {start: 0.14 GHz, stop: 3 GHz, points: 59}
accuracy: 0.04
limits:
  - {quantity: simulation_error, max: 0.1}
