name: fr4_branch_line
notes: >-
  A microstrip hybrid at its design values, made symmetric by moving edges by 2 um at most. Its connectors are left
  out, so only magnitudes can be compared. See docs/hardware.md.
parameters:
  h: 1.5748 mm
  t: 38.1 um
  end: 32.883 mm / 2
  row: 19.82 mm / 2       # from the middle to each line
  line: 4.678 mm
  arm: 7.198 mm
  arm_end: 15.505 mm / 2
  near: 10.831 mm / 2     # a branch's edges
  far: 20.183 mm / 2
  air: 30 mm
  side: row + air
metal: copper
part:
  unit: mm
  solids:
    - {box: [[-side, 0, -end], [side, h, end]], material: {eps_r: 4.4, loss_tangent: 0.02}, name: board}
    - {box: [[-side, h, -end], [side, air, end]], material: air}
    - {box: [[row - line/2, h, -end], [row + line/2, h + t, end]], material: metal}
    - {box: [[-row - line/2, h, -end], [-row + line/2, h + t, end]], material: metal}
    - {box: [[row - arm/2, h, -arm_end], [row + arm/2, h + t, arm_end]], material: metal}
    - {box: [[-row - arm/2, h, -arm_end], [-row + arm/2, h + t, arm_end]], material: metal}
    - {box: [[-row, h, near], [row, h + t, far]], material: metal}
    - {box: [[-row, h, -near], [row, h + t, -far]], material: metal}
  ports:
    - {face: [[-side, 0, -end], [side, air, -end]], strip: [row, h, -end]}
    - {face: [[-side, 0, end], [side, air, end]], strip: [row, h, end]}
    - {face: [[-side, 0, end], [side, air, end]], strip: [-row, h, end]}
    - {face: [[-side, 0, -end], [side, air, -end]], strip: [-row, h, -end]}
  open: [-x, +x, +y]
band: {start: 2 GHz, stop: 3 GHz, points: 101}
accuracy: 0.03
limits: none
