schema: 1
name: measured
accuracy: 0.01
budget: 2e+11
symmetry: true
limits:
- {quantity: s12, min: -3 dB}
files:
  sparams.s2p: [2, 1]
measurement_uncertainty: 0.002
