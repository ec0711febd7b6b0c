schema: 1
name: cad
part:
  unit: mm
  solids:
  - {file: air.step, material: air}
  ports:
  - {face: [[-11.43, 0, -8], [11.43, 10.16, -8]], e: y}
  - {face: [[-11.43, 0, 8], [11.43, 10.16, 8]], e: y}
band:
  start: 9 GHz
  stop: 11 GHz
  points: 3
accuracy: 0.05
budget: 2e+11
symmetry: true
solver: fem
metal:
  name: copper
  roughness: 0.0005 mm
power: 10000 W
limits:
- {quantity: peak_field, max: 3000000 V/m}
- {quantity: heat, max: 100 W}
