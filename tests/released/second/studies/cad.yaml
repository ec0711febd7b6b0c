name: cad
part:
  unit: mm
  solids:
    - {file: air.step, material: air}
  ports:
    - {face: [[-11.43, 0, -8], [11.43, 10.16, -8]], e: y}
    - {face: [[-11.43, 0, 8], [11.43, 10.16, 8]], e: y}
band: {start: 9 GHz, stop: 11 GHz, points: 3}
accuracy: 0.05
solver: fem
metal: {name: copper, roughness: 0.5 um}
power: 10 kW
limits:
  - {quantity: peak_field, max: 3 kV/mm}
  - {quantity: heat, max: 100 W}
