# The part of tests/reference/magic_t_post.s4p.
name: reference_magic_t_post
device: magic_t
parameters: {a: 80 mm, b: 40 mm, post_diameter: 6 mm, post_height: 26 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
accuracy: 0.01
limits: none
