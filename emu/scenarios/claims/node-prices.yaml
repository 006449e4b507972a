paper: Paganini and Mallada (2009)
claims:
  - id: E1
    says: Splits that follow the gradient of queue prices oscillate for ever, while the rate stays at its optimum.
    where: Example 1
    headline: true
    experiment: One FAST source on two parallel links, with ν = 0. The linearised system (28) has a period of 0.838 s.
    assumptions: {held: false, why: "Its analysis has no delay, and these links have 10 ms."}
    runs:
      gradient: {scenario: paganini-two-links, set: {algorithm.nu: 0}}
    measure: two_links:gradient_swing
    holds: [swing_ms > 5, 0.813 s <= period <= 0.863 s, rate_error < 1%]
    observed: The price difference swings by {swing_ms:.1f} ms, with a period of {period:.3f} s. The rate keeps within {rate_error:.2%} of 150 Mb/s.
