# The 80 x 40 mm magic T, matched with a post and two irises by ../tuning/magic_t.yaml.
name: magic_t
device: magic_t
parameters:
  a: 80 mm
  b: 40 mm
  post_diameter: 8 mm
  post_height: 34 mm
  post_offset: -8.26 mm
  h_iris_opening: 58.71 mm
  h_iris_thickness: 2 mm
  h_iris_distance: 10.39 mm
  e_iris_opening: 51.26 mm
  e_iris_thickness: 2 mm
  e_iris_distance: 14.43 mm
band: {start: 2.53 GHz, stop: 2.83 GHz, points: 61}
metal: aluminium
accuracy: 0.01
limits:
  - {quantity: return_loss, port: 1, min: 25 dB, at: 2.68 GHz}
  - {quantity: return_loss, port: 2, min: 25 dB, at: 2.68 GHz}
  - {quantity: return_loss, port: 3, min: 25 dB, at: 2.68 GHz}
  - {quantity: return_loss, port: 4, min: 25 dB, at: 2.68 GHz}
  - {quantity: s21, max: -25 dB, at: 2.68 GHz, note: isolation between the collinear ports}
  - {quantity: s13, min: -3.11 dB, max: -2.91 dB, at: 2.68 GHz}
  - {quantity: s23, min: -3.11 dB, max: -2.91 dB, at: 2.68 GHz}
  - {quantity: s14, min: -3.11 dB, max: -2.91 dB, at: 2.68 GHz}
  - {quantity: s24, min: -3.11 dB, max: -2.91 dB, at: 2.68 GHz}
  - {quantity: return_loss, port: 1, min: 20 dB, band: [2.61 GHz, 2.75 GHz]}
  - {quantity: return_loss, port: 3, min: 20 dB, band: [2.61 GHz, 2.75 GHz]}
  - {quantity: return_loss, port: 4, min: 20 dB, band: [2.61 GHz, 2.75 GHz]}
  - {quantity: s21, max: -20 dB, band: [2.61 GHz, 2.75 GHz]}
