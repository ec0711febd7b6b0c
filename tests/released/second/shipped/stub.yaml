# stub.yaml
name: notch
device: stub
parameters: {b: 1.6 mm, eps_r: 2.2, width: 1.3 mm, length: 17 mm}
band: [2 GHz, 4 GHz]
limits: [{quantity: s21, max: -20 dB, at: 3 GHz}]
