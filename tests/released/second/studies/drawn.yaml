name: drawn
part:
  unit: mm
  open: [+y]
  solids:
    - {box: [[-8, 0, -6], [8, 8, 6]], material: air}
    - {box: [[-8, 0, -6], [8, 0.8, 6]], material: {eps_r: 3.5}}
    - {file: top.dxf, layer: COPPER, y: [0.8, 0.835], material: metal}
  ports:
    - {face: [[-8, 0, -6], [8, 8, -6]], strip: [0, 0.82, -6], z0: line}
    - {face: [[-8, 0, 6], [8, 8, 6]], strip: [0, 0.82, 6], z0: line}
band: [2 GHz, 3 GHz]
limits: none
