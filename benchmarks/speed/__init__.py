"""Speed and memory, as ratios measured in one run on weather made from a seed."""
