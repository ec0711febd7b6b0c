# An empty guide over its whole band.
name: guide_wr90
device: waveguide
parameters: {guide: WR-90, length: 60 mm}
band: {start: 8.2 GHz, stop: 12.4 GHz, points: 43}
accuracy: 0.002
limits: none
