from agents.algorithm import Algorithm, Plan
from topologies.fields import Section

ALGORITHM = Algorithm(
    "Pings.",
    Section,
    "tests.support.agents:Pinger",
    lambda setting, _: Plan(dict.fromkeys(setting.network.nodes), 4),
)
