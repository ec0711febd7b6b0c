# An H-plane bend in WR-90, from a STEP file of its air.
name: swept_bend
part:
  unit: mm
  solids:
    - {file: swept_bend.step, material: air}
  ports:
    - {face: [[8.57, 0, -15], [31.43, 10.16, -15]], e: y}
    - {face: [[-15, 0, 8.57], [-15, 10.16, 31.43]], e: y}
band: [8.5 GHz, 11.5 GHz]
limits: [{quantity: vswr, max: 1.1}]
