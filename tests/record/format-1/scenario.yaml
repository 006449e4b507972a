algorithm: {name: sliding-mode, mode: auto, gain: constant, feedback: count}
problem: utility
routing: paths
tolerance: {gap: 0.02, error: 0.08, overload: 0.02, loss: 0.01, swing: 0.25}
expect: converged
duration: 12 s
tick: 10 ms
sample_every: 50 ms
plane: fluid
runtime: virtual
speed: auto
seed: 1
events:
- at: 1 s
  random_faults: {every: 1 s, lasting: 500 ms, until: 2 s}
- at: 7 s
  link_down: [a, b]
topology:
  nodes:
  - {name: a}
  - {name: b}
  - {name: c}
  links:
  - between: [a, b]
    capacity: 10 Mb/s
    delay: 2 ms
  - between: [a, c]
    capacity: 5 Mb/s
    delay: 2 ms
  - {from: c, to: b, capacity: 5 Mb/s, delay: 2 ms}
flows:
- name: f
  from: a
  to: b
  weight: 1.0
  fairness: 1.0
  min: 1 Mb/s
  paths:
  - [a, b]
  - [a, c, b]
