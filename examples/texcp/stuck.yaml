# A network on which load balancing after TeXCP stays at twice the least peak utilisation.
#
#     emu run examples/texcp/stuck.yaml --runtime virtual
#
# The direct path crosses both narrow links, and each detour crosses one. Half of the flow on each detour would load
# both links to 40%. But the flow starts on the direct path, so a probe of any path meets a link at 80%.
# No path is under the mean, nothing moves, and the verdict is `suboptimal`.
topology:
  capacity: 100 Mb/s
  delay: 2 ms
  links:
    - {between: [a, b], capacity: 10 Mb/s}
    - {between: [b, c], capacity: 10 Mb/s}
    - {between: [a, x]}
    - {between: [x, b]}
    - {between: [b, y]}
    - {between: [y, c]}
flows:
  - {from: a, to: c, demand: 8 Mb/s, paths: [[a, b, c], [a, x, b, c], [a, b, y, c]]}
algorithm: "texcp.py:Texcp"
duration: 10 s
expect: suboptimal
