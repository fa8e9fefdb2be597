"""The simulator node's parts: bases that hear commands, and what their sensors publish."""
