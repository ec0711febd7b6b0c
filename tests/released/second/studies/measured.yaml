name: measured
measurement_uncertainty: 0.002
files: {sparams.s2p: [2, 1]}
limits: [{quantity: s12, min: -3 dB}]
