# A day's traffic on a real backbone, in which one duct is cut. docs/central-or-distributed.md compares algorithms on it.
#
#     emu run examples/central-or-distributed/scenario.yaml --runtime virtual
#
# The controller reaches the least peak under each of the six matrices.
# The matrices are synthetic: 50 random pairs with log-normal sizes, which follow the time of day where they start,
# by 40% either way, and have 30% of noise.
topology: {name: sndlib/nobel-us, capacity: 10 Gb/s}
flows: {file: day.csv, every: 16 s, scale_to: 0.6}
risk_groups:
  salt-lake-east: [[Salt-Lake-City, Boulder], [Salt-Lake-City, Ann-Arbor]]
events:
  - {at: 32 s, link_down: salt-lake-east}
  - {at: 64 s, link_up: salt-lake-east}
problem: max-utilisation
routing: any
tick: 25 ms
