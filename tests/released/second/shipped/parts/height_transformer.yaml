name: height_transformer
notes: A quarter-wave step from WR-90 to a guide of half its height.
parameters:
  a: 22.86 mm
  b: 10.16 mm
  f0: 10 GHz
  low: b/2
  step: sqrt(b * low)    # at a fixed width, a guide's impedance goes as its height
  guide_wavelength: 1 / sqrt((f0/c0)^2 - 1/(2*a)^2)
  length: guide_wavelength/4 - 0.5 mm    # the steps' fringing fields make up the rest
part:
  unit: mm
  solids:
    - {box: [[-a/2, -b/2, -15], [a/2, b/2, 0]], material: air}
    - {box: [[-a/2, -step/2, 0], [a/2, step/2, length]], material: air}
    - {box: [[-a/2, -low/2, length], [a/2, low/2, length + 15]], material: air}
  ports:
    - {face: [[-a/2, -b/2, -15], [a/2, b/2, -15]], e: y, reference: 0}
    - {face: [[-a/2, -low/2, length + 15], [a/2, low/2, length + 15]], e: y, reference: length}
band: {start: 9.5 GHz, stop: 10.5 GHz, points: 21}
accuracy: 0.005
limits:
  - {quantity: vswr, max: 1.15}
  - {quantity: return_loss, min: 30 dB, at: 10 GHz}
tolerances: {step: 0.05 mm, length: 0.1 mm}
