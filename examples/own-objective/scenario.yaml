# An objective of your own, from the file beside this one.
#
#     emu run examples/own-objective/scenario.yaml --runtime virtual
#
# The squares are least with 2 Mb/s on the direct link and 1 Mb/s on the detour, where they add up to 0.06.
# OpIATE minimises queueing delay, so it sends nearly all of it directly. By this objective it is suboptimal.
topology: {name: "ring:3", capacity: 10 Mb/s, delay: 2 ms}
flows: [{name: transfer, from: n0, to: n1, demand: 3 Mb/s}]
problem: squares.py:Squares
algorithm: opiate
duration: 30 s
expect: suboptimal
