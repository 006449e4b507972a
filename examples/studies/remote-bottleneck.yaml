# One flow, whose bottleneck is a link away. docs/studies.md maps the gains and delays at which it is stable.
#
#     emu run examples/studies/remote-bottleneck.yaml --runtime virtual
#
# The flow gets 5 Mb/s. A price comes back one round trip of the first link late, so a higher gain needs a shorter one.
topology:
  delay: 20 ms
  links:
    - {between: [a, b], capacity: 20 Mb/s}
    - {between: [b, c], capacity: 5 Mb/s}
flows: [{name: transfer, from: a, to: c}]
algorithm: {name: "../own-algorithm/link_prices.py:LinkPrices", gain: 0.05}
duration: 40 s
