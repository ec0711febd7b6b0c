name: wr15_shim
notes: A shim of WR-15 at the start of an inch of WR-12, at its nominal dimensions. See docs/hardware.md.
parameters: {a: 3.0988 mm, b: 1.5494 mm, shim_a: 3.7592 mm, shim_b: 1.8796 mm, shim: 1.616 mm, guide: 25.4 mm}
metal: gold
part:
  unit: mm
  solids:
    - {box: [[-a/2, -b/2, -1], [a/2, b/2, shim + 1]], material: air}
    - {box: [[-shim_a/2, -shim_b/2, 0], [shim_a/2, shim_b/2, shim]], material: air, name: shim}
  ports:
    - {face: [[-a/2, -b/2, -1], [a/2, b/2, -1]], e: y, reference: 0}
    - {face: [[-a/2, -b/2, shim + 1], [a/2, b/2, shim + 1]], e: y, reference: shim + guide}
band: {start: 60 GHz, stop: 90 GHz, points: 61}
accuracy: 0.005
limits:
  - {quantity: simulation_error, max: 0.03}
