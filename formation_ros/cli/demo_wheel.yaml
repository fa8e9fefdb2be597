# The example of edge-weight design in Theran, Zelazo, Dewar and Schulze, "Formation control from
# the generic combinatorial viewpoint". The coordinates were fitted to its printed figures.
robots:
  r1: {position: [0.0, 0.0], senses: [r4, r5]}
  r2: {position: [2.9391, 0.0], senses: [r1]}
  r3: {position: [1.6078, 0.4297], senses: [r2]}
  r4: {position: [-0.0595, -1.9746], senses: [r3, r5]}
  r5: {position: [1.2906, -1.0438], senses: [r2, r3]}
