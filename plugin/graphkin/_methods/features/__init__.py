"""The nodes' properties, as coordinates that the experts can learn from."""
