# Load balancing over paths, after TeXCP, on Abilene. Halfway through, a link fails.
#
#     emu run examples/texcp/scenario.yaml --runtime virtual
#
# The busiest link should come down to the least peak utilisation: 40% before the failure, and 75% after it.
# The scheme does not reach the least peak on every network. stuck.yaml shows why.
topology: {name: abilene}
algorithm: "texcp.py:Texcp"
events:
  - {at: 50%, link_down: [Denver, Kansas City]}
duration: 60 s
