# Max-min fair rates, after RCP, on a parking lot: one long flow meets a short one on each link.
#
#     emu run examples/rcp/scenario.yaml --runtime virtual
#
# The middle link is the narrowest, so `long` and `middle` should get 3 Mb/s each, and `left` and `right` 9 Mb/s.
# Halfway through, `late` joins the last link with twice the weight. It should get 6 Mb/s, and the others there 3 Mb/s.
topology:
  delay: 5 ms
  links:
    - {between: [a, b], capacity: 12 Mb/s}
    - {between: [b, c], capacity: 6 Mb/s}
    - {between: [c, d], capacity: 12 Mb/s}
paths: 1
flows:
  - {name: long, from: a, to: d}
  - {name: left, from: a, to: b}
  - {name: middle, from: b, to: c}
  - {name: right, from: c, to: d}
  - {name: late, from: c, to: d, weight: 2, start: 50%}
algorithm: "rcp.py:Rcp"
duration: 20 s
