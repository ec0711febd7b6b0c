name: loose_strip
part:
  unit: mm
  solids:
    - {box: [[-4, -1, -15], [12, 1, 15]], material: {eps_r: 2.2}}
    - {box: [[-0.8, 0, -15], [0.8, 0, 15]], material: metal}
    - {box: [[5.5, 0, -10], [7, 0, 10]], material: metal}
  ports:
    - {face: [[-4, -1, -15], [4, 1, -15]], strip: [0, 0, -15]}
    - {face: [[-4, -1, 15], [4, 1, 15]], strip: [0, 0, 15]}
band: [4 GHz, 5.5 GHz]
limits: [{quantity: insertion_loss, max: 0.5 dB}]
