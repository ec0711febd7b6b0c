name: every_solid
parameters: {a: 22.86 mm, b: 400 mil, turn: 30 deg, reach: a/4 * cos(turn), eps: 2.1}
part:
  unit: mm
  solids:
    - {box: [[-a/2, 0, -40], [a/2, b, 40]], material: air}
    - {cylinder: [[0, 0, -24], [0, 4, -24]], diameter: 3, edge_radius: [0, 0.5], material: metal}
    - {cylinder: [[0, 0, -16], [0, b, -16]], diameter: 3, material: {eps_r: eps, loss_tangent: 0.0003}}
    - {cone: [[-a/2, 5, -8], [-reach, 5, -8]], diameter: [4, 2], material: metal}
    - {sphere: [0, 0, 0], diameter: 5, material: metal}
    - {polygon: [[-3, 8], [3, 8], [0, 13]], y: [0, 2], material: metal}
    - {box: [[-a/2, 0, 22], [-reach, b, 22]], material: metal, name: iris}
  ports:
    - {face: [[-a/2, 0, -40], [a/2, b, -40]], e: y, reference: -30}
    - {face: [[-a/2, 0, 40], [a/2, b, 40]], e: y}
band: [9 GHz, 11 GHz]
metal: {conductivity: 58 MS/m, roughness: 0.5 um}
budget: 10 min
power: 40 dBm
solver: auto
tune: {eps: [2, 3]}
limits: [{quantity: s21, min: -10 dB, source: a guess}]
