# Hop-by-hop routing for the least delay, after HALO, on Abilene. Halfway through, a link fails.
#
#     emu run examples/halo/scenario.yaml --runtime virtual
#
# The routers start on shortest paths, and should reach the least queueing cost within a few seconds, both times.
# Add `--set link_cost=latency` to count the delay on the wire too.
topology: {name: abilene}
algorithm: "halo.py:Halo"
events:
  - {at: 50%, link_down: [Denver, Kansas City]}
duration: 30 s
