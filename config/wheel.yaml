# Rigid and persistent, and still unstable with unit weights.
# `formation check` refuses it; `formation plan` designs weights that certify it.
defaults: {drive: differential}
robots:
  r1: {position: [1.8, 2.6], senses: [r4, r5]}
  r2: {position: [1.9, 1.2], senses: [r1]}
  r3: {position: [3.0, 1.1], senses: [r2, r4]}
  r4: {position: [0.0, 2.3], senses: [r5]}
  r5: {position: [1.2, 0.3], senses: [r2, r3]}
