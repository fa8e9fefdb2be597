# Six robots on wheels, in two rooms. The main shape does not fit through the door; the file does.
map: maps/two_rooms.yaml
control: {on_loss: continue}
defaults: {drive: differential, radius: 0.12, max_speed: 0.4}
robots:
  r1: {position: [0.8, 0.6]}
  r2: {position: [0.8, -0.6]}
  r3: {position: [0.0, 0.6]}
  r4: {position: [0.0, -0.6]}
  r5: {position: [-0.8, 0.6]}
  r6: {position: [-0.8, -0.6]}
shapes:
  file:
    r1: [1.75, 0]
    r2: [1.05, 0]
    r3: [0.35, 0]
    r4: [-0.35, 0]
    r5: [-1.05, 0]
    r6: [-1.75, 0]
  wedge:
    r1: [0.7, 0.35]
    r2: [0.7, -0.35]
    r3: [0.0, 0.8]
    r4: [0.0, -0.8]
    r5: [-0.7, 1.25]
    r6: [-0.7, -1.25]
