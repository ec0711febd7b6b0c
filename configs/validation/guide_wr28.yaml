# An empty millimetre-wave guide over its whole band.
name: guide_wr28
device: waveguide
parameters: {guide: WR-28, length: 9 mm}
band: {start: 26.5 GHz, stop: 40 GHz, points: 28}
accuracy: 0.002
limits: none
