"""The built-in algorithms: each name, and its subclass of `emu.sdk.Agent`."""

CLASSES = {
    "sliding-mode": "agents.sliding_mode.agent:SlidingMode",
    "node-prices": "agents.node_prices.agent:NodePrices",
    "opiate": "agents.opiate.agent:Opiate",
    "subgradient": "agents.subgradient.agent:Subgradient",
    "implied-costs": "agents.implied_costs.agent:CallRouter",
    "central": "agents.central.agent:Central",
    "shortest-path": "agents.baselines.shortest_path.agent:ShortestPath",
    "ecmp": "agents.baselines.ecmp.agent:Ecmp",
    "mate": "agents.baselines.mate.agent:Mate",
    "php": "agents.baselines.php.agent:Php",
}

AUTHORS = {
    "sliding-mode": "Lagoa et al. 2004",
    "node-prices": "Paganini and Mallada 2009",
    "opiate": "Sinha and Patek 2002",
    "subgradient": "Dias et al.",
    "implied-costs": "Montgomery and de Veciana 2000",
}
"""With `mode: paper`, each of these runs the law that they published. Any other mode is our variant."""

BASELINES = ("shortest-path", "ecmp", "mate", "php")
"""They are there for comparison, and are not meant to reach the optimum."""
