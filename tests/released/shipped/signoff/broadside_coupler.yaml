# A stripline coupler of two strips face to face, for 3 dB at 2.68 GHz.
# Ports: 1 input, 2 through, 3 coupled, 4 isolated. Solve it with: emverify run FILE
# The limits leave room for the bends, which the closed form leaves out.
name: broadside_coupler
device: broadside_coupler
parameters:
  b: 3.2 mm                   # the distance between the grounds
  eps_r: 2.6                  # the substrate's relative permittivity
  loss_tangent: 0             # the substrate's loss tangent
  thickness: 0 mm             # the strips' thickness
  z0: 50 ohm                  # the impedance that S refers to
  f0: 2.68 GHz                # used only for dimensions that you delete
  coupling: 3 dB              # used only for dimensions that you delete
  width: 1.1565 mm            # the coupled strips' width
  gap: 0.27937 mm             # the gap between them, from metal to metal
  length: 17.344 mm           # the coupled section's length
  feed: bends                 # with feed lines or without
  feed_width: 1.9425 mm       # the feed lines' width, with bends
  orientation: vertical       # horizontal for strips parallel to the grounds, or vertical
band: {start: 2.412 GHz, stop: 2.948 GHz, points: 61}
accuracy: 0.01                # the wanted bound on the error in S
limits:                       # what this part can be expected to meet; replace them with your own
  - {quantity: coupling, min: 2.4 dB, max: 3.7 dB, band: [2.412 GHz, 2.948 GHz]}
  - {quantity: insertion_loss, max: 3.8 dB, band: [2.412 GHz, 2.948 GHz]}
  - {quantity: return_loss, min: 18 dB, band: [2.412 GHz, 2.948 GHz]}
  - {quantity: isolation, min: 18.5 dB, band: [2.412 GHz, 2.948 GHz]}
  - {quantity: phase_difference, min: -96 deg, max: -84 deg, band: [2.412 GHz, 2.948 GHz]}
