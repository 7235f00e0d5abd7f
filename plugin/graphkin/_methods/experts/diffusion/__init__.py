"""The diffusion: what the links say when they are read as one undirected graph.

1. `search` walks from the folds (`walk`), and weighs a bank of `filters` on the held-out seeds.
2. `spreading` applies the weighted filter, and gives more say to the seeds that it missed.
3. `partition` refines those `scores` by belief propagation, and calibrates them.
4. `fallback` gives the harmonic function the components that have too little evidence.

`method` joins them, and hands rare classes, or all beside a rest, to `membership`.
"""
