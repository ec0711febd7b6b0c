name: limits_only
ports: [2, 1]
z0: 45 ohm
measurement_uncertainty: 0.002
limits:
  - {quantity: return_loss, min: 10 dB}
