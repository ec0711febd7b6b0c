schema: 1
name: post
parameters:
  a: 22.86 mm
  b: 10.16 mm
  gap: 8 mm
  height: b - gap
part:
  unit: mm
  roles: two_port
  solids:
  - {box: [[-a/2, 0, -12], [a/2, b, 12]], material: air, name: guide}
  - {box: [[-2, 0, -2], [2, height, 2]], material: metal, name: post}
  ports:
  - {face: [[-a/2, 0, -12], [a/2, b, -12]], e: y, reference: 0}
  - {face: [[-a/2, 0, 12], [a/2, b, 12]], e: y, reference: 0}
band:
  start: 9 GHz
  stop: 11 GHz
  points: 3
accuracy: 0.05
budget: 2e+11
symmetry: true
solver: both
limits:
- {quantity: vswr, max: 2.0}
tolerances:
  gap: {half_width: 0.05 mm, distribution: normal}
