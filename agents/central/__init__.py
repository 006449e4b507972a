"""An SDN controller at one node, and the routers that it steers. It is ours, and from no paper."""
