"""Virtual time on the fluid plane, as one compiled loop over all nodes.

It does what `emu.node.driver` does, and a test holds it to that, record for record. Each node keeps its own phase, and
each message its own delay. What happens in every tick is compiled. For what is rare, such as a command or a new layout
of the plane, the loop calls the driver's own Python. A Python agent is called only when there is something to tell it.
"""
