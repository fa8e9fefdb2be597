# Two rooms, joined by a door of 1.2 m. These are the keys of nav2's map_server.
image: two_rooms.png
mode: trinary
resolution: 0.05
origin: [-3.0, -3.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
