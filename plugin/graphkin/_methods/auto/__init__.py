"""`auto`: the classes, their sizes and the noise, each as the held-out seeds bear it out.

docs/method.md gives the account. `method` joins the parts:

1. `folds` deals the seeds into folds; `effort` says how many.
2. `search` walks from the folds (`walk`), and weighs a bank of `filters` on the held-out seeds.
3. `sampling` asks whether a class has far more seeds than its size explains.
4. If none has, `partition` divides the graph: by `spreading`, `beliefs` and `calibration`.
5. Otherwise, or with a rest, `background` takes such classes one by one: `membership` weighs the
   `rankings` that `diffusion` gives, by the seeds' ranks (`sizes`) and by their `cuts`.
6. `fallback` gives the harmonic function the components that have too little evidence.
7. `shares` fits the classes whose size the user knows.
"""

from graphkin._methods.auto.method import solve

__all__ = ["solve"]
