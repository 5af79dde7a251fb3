"""Speed, as ratios beside a peer in one run. Each module with a `measure` function is one benchmark."""
