name: screws
device: slit_coupler
parameters: {guide: WR-284, wall: 2 mm, slit_width: 26 mm, screw_diameter: 3 mm}
band: {start: 2.9 GHz, stop: 3.1 GHz, points: 3}
sweep: {screw_depth: [0 mm, 8 mm, 14 mm]}
limits: [{quantity: coupling, max: 30 dB, at: 3 GHz}]
