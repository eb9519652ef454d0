"""Reading the nodes' message logs. `node_agent.journal` writes them."""
