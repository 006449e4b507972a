# An algorithm of your own whose step is compiled, from the file beside this one.
#
#     emu run examples/kernel/scenario.yaml --runtime virtual
#
# The long flow pays for two links, so it should get 3 Mb/s, and each short one 6 Mb/s.
topology: {name: "line:3", capacity: 9 Mb/s, delay: 2 ms}
flows:
  - {name: long, from: n0, to: n2}
  - {name: left, from: n0, to: n1}
  - {name: right, from: n1, to: n2}
algorithm: {name: "link_prices.py:LinkPrices", gain: 0.05}
duration: 10 s
