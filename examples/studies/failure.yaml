# Forty demands on a backbone, at a load that leaves room for any one failure. docs/studies.md compares algorithms on it.
#
#     emu compare examples/studies/failure.yaml --algorithms central,opiate,mate,ecmp --seeds 5 \
#         --vary topology=abilene,sndlib/polska,sndlib/nobel-us
#
# The seed draws the demands, and the link that fails for two seconds in the middle of the run.
topology: abilene
flows: {gravity: 40}
problem: delay
duration: 60 s
tick: 20 ms
events:
  - {at: 25 s, random_faults: {kinds: [link], every: 3 s, lasting: 2 s, until: 28 s}}
