"""Equal-cost multipath: link-state routing that splits evenly over the next hops of all shortest routes."""
