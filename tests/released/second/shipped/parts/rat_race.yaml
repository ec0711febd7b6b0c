name: rat_race
notes: >-
  A stripline ring of 70.7 ohm, one and a half wavelengths around. Port 3 feeds ports 1 and 2 in phase, and port 4
  feeds them in antiphase.
parameters:
  f0: 4 GHz
  eps_r: 2.2
  b: 3.2 mm        # between the grounds
  t: 0.07 mm       # the copper
  feed: 2.51 mm    # 50 ohm
  ring: 1.35 mm    # 70.7 ohm
  radius: 1.5 * c0 / (f0 * sqrt(eps_r)) / (2*pi)
  side: radius + 2.5*b
  across: radius * cos(60 deg)
  along: radius * sin(60 deg)
part:
  unit: mm
  roles: magic_t
  solids:
    - {box: [[-side, -b/2, -side], [side, b/2, side]], material: {eps_r: eps_r}, name: board}
    - {cylinder: [[0, -t/2, 0], [0, t/2, 0]], diameter: 2*radius + ring, material: metal, name: ring}
    - {box: [[-side, -t/2, -feed/2], [side, t/2, feed/2]], material: metal, name: feeds 1 and 4}
    - {box: [[across - feed/2, -t/2, along/2], [across + feed/2, t/2, side]], material: metal, name: feed 3}
    - {box: [[-across - feed/2, -t/2, along/2], [-across + feed/2, t/2, side]], material: metal, name: feed 2}
    - {cylinder: [[0, -t/2, 0], [0, t/2, 0]], diameter: 2*radius - ring, material: {eps_r: eps_r}, name: the ring's hole}
  ports:
    - {face: [[side, -b/2, -2*b], [side, b/2, 2*b]], strip: [side, 0, 0], reference: radius}
    - {face: [[-across - 1.8*b, -b/2, side], [-across + 1.8*b, b/2, side]], strip: [-across, 0, side], reference: along}
    - {face: [[across - 1.8*b, -b/2, side], [across + 1.8*b, b/2, side]], strip: [across, 0, side], reference: along}
    - {face: [[-side, -b/2, -2*b], [-side, b/2, 2*b]], strip: [-side, 0, 0], reference: -radius}
band: {start: 3.8 GHz, stop: 4.2 GHz, points: 11}
accuracy: 0.02
limits:
  - {quantity: amplitude_balance, port: 3, max: 0.8 dB}
  - {quantity: amplitude_balance, port: 4, max: 0.8 dB}
  - {quantity: isolation, min: 22 dB}
  - {quantity: return_loss, port: 3, min: 15 dB}
  - {quantity: return_loss, port: 4, min: 15 dB}
